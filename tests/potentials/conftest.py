import shutil

import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name in the test's own folder."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def program_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("programs")


@pytest.fixture
def gfortran(program_cache, monkeypatch):
    """Skip without the compiler, and keep what it builds out of the user's cache."""
    if shutil.which("gfortran") is None:
        pytest.skip("gfortran is not installed")
    monkeypatch.setenv("PAIRBOUND_CACHE", str(program_cache))
    monkeypatch.delenv("PAIRBOUND_FC", raising=False)
    monkeypatch.delenv("PAIRBOUND_FFLAGS", raising=False)
