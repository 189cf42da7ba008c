"""What only a process of its own can show: start-up, a cap on memory, a read-only install, and many starts at once."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from decks.samples import LEGENDRE, SAMPLES, command, deck, energies, potl

import pairbound

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")
COMMAND = [sys.executable, "-m", "pairbound"]


def python(code, *arguments, **options):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, **options)


def modules_after(*arguments, text=""):
    code = (
        "import os, sys\nfrom pairbound.cli import main\ntry:\n    main()\nfinally:\n"
        "    print('threads=' + os.environ['OPENBLAS_NUM_THREADS'], *sys.modules, file=sys.stderr)"
    )
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    done = python(code, *arguments, input=text, env=environment)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_help_loads_nothing_heavy():
    assert not modules_after("--help") & {"numpy", "scipy", "numba", "rich"}


def test_a_deck_loads_nothing_for_display_and_holds_the_blas_to_one_thread():
    loaded = modules_after("bound", "--json", "-", text=deck())
    assert "threads=1" in loaded
    assert not loaded & {"typer", "rich", "matplotlib", "pandas", "dask", "scipy.interpolate", "scipy.optimize"}


TOO_MUCH = {
    "repeat": (deck("FIELD = 999999999999*1.0"), "REPEATS"),
    "subscript": (deck("FIELD(999999999999) = 1.0"), "REPEATS"),
    "values": (deck("FIELD = " + "," * 30_000_000), "REPEATS"),
    "grid": (deck("FLDMIN = 1, FLDMAX = 2, DFIELD = 1E-12"), "REPEATS"),
    "blocks": (deck("JTOTU = 2000000000"), "REPEATS"),
    "steps": (deck("DR = 1E-9"), "STEPS"),
    "steps by wavelength": (deck("STEPS = 1E9, EPS = 200"), "STEPS"),
    "adaptive steps": (deck("IPROPL = 9, TOLHI = 1E-40"), "STEPS"),
    "matrices": (deck("JTOTL = 90, JTOTU = 90", "ITYPE = 1, BE = 1, JMAX = 90", potl(*range(30))), "MATRIX_BYTES"),
    "levels": (deck(basis="ITYPE = 1, BE = 1, JMAX = 1000000000"), "CHANNELS"),
    "channels": (deck("JTOTL = 900, JTOTU = 900", "ITYPE = 1, BE = 1, JMAX = 900", LEGENDRE), "CHANNELS"),
    "two rotors": (
        SAMPLES["two-rotors"].text.replace("J1MAX = 2, J2MAX = 1", "J1MAX = 4000, J2MAX = 4000"),
        "CHANNELS",
    ),
    "top": (SAMPLES["asymmetric-top"].text.replace("JMAX = 2", "JMAX = 4000"), "CHANNELS"),
    "symmetric top": (SAMPLES["symmetric-top"].text.replace("JMAX = 2", "JMAX = 4000"), "CHANNELS"),
    "surface": (SAMPLES["surface"].text.replace("MAX = 1", "MAX = 90000"), "CHANNELS"),
    "spins": (SAMPLES["alkali"].text.replace("INUCA = 3", "INUCA = 99999"), "CHANNELS"),
    "waves": (SAMPLES["triplet"].text.replace("LMAX = 2", "LMAX = 4000"), "CHANNELS"),
}


@posix
def test_past_a_limit_the_refusal_comes_within_4_gib(tmp_path):
    for name, (text, _) in TOO_MUCH.items():
        (tmp_path / name).write_text(text)
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(8 * 2**30)
    limit = {name: own for name, (_, own) in TOO_MUCH.items()} | {"huge": "FILE_BYTES", "/dev/zero": "FILE_BYTES"}
    code = (
        "import json, resource, sys\nresource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))\n"
        "from typer.testing import CliRunner\nfrom pairbound.cli.commands import app\n"
        "runs = {name: CliRunner().invoke(app, ['bound', name]) for name in sys.argv[1:]}\n"
        "print(json.dumps({name: (done.exit_code, done.stderr) for name, done in runs.items()}))"
    )
    done = python(code, *limit, cwd=tmp_path, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    for name, (status, message) in json.loads(done.stdout).items():
        assert (status, f"PAIRBOUND_MAX_{limit[name]}" in message) == (2, True), (name, message)


def test_the_limit_on_states(monkeypatch):
    monkeypatch.setenv("PAIRBOUND_MAX_STATES", "1")
    done = command("bound", text=deck("EMAX = -1"))
    assert done.exit_code == 2
    assert "PAIRBOUND_MAX_STATES" in done.stderr and "EMAX = -1.0 (&INPUT, line 2)" in done.stderr


def test_a_limit_can_be_moved(monkeypatch):
    monkeypatch.setattr(pairbound.limits, "channels", 3)
    assert command("bound", text=SAMPLES["rotor"].text).exit_code == 2
    monkeypatch.setenv("PAIRBOUND_MAX_CHANNELS", "20")
    assert command("bound", text=SAMPLES["rotor"].text).exit_code == 0


@posix
def test_many_processes_start_at_once_from_a_read_only_install(tmp_path):
    """Nothing is cached and nowhere usual can be written, so they all compile together."""
    site, home, work = tmp_path / "site", tmp_path / "home", tmp_path / "work"
    package = site / "pairbound"
    shutil.copytree(Path(pairbound.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not bind root, but a file in the place of each cache folder binds everyone.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
        folder.chmod(0o555)
    home.touch()
    work.mkdir()
    (work / "deck").write_text(deck("IBDSUM = 9"))
    before = sorted(site.rglob("*"))
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_CACHE", "XDG_"))}
    environment = kept | {"PYTHONPATH": str(site), "HOME": str(home), "TMPDIR": str(tmp_path)}
    arguments = [*COMMAND, "bound", "deck", "--json", "out.json"]
    try:
        assert python("import pairbound; print(pairbound.__file__)", env=environment).stdout.startswith(str(site))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes = [subprocess.Popen(arguments, cwd=work, env=environment, text=True, **pipes) for _ in range(3)]
        outputs = [process.communicate() for process in processes]
    finally:
        for folder in [package, *package.rglob("*")]:
            folder.chmod(0o755)
    assert [process.returncode for process in processes] == [0] * 3, outputs
    assert len({stdout for stdout, _ in outputs}) == 1
    assert sorted(path.name for path in work.iterdir()) == ["deck", "fort.9", "out.json"]
    found = [state["energy"] for state in json.loads((work / "out.json").read_text())["states"]]
    assert found == pytest.approx(energies(deck()), abs=1e-7)
    assert sorted(site.rglob("*")) == before


@posix
def test_files_are_written_when_nobody_reads_the_output(tmp_path):
    (tmp_path / "deck").write_text(deck())
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*COMMAND, "bound", "deck", "--json", "out.json"]
    done = subprocess.run(arguments, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert "Traceback" not in done.stderr
    assert len(json.loads((tmp_path / "out.json").read_text())["states"]) == 1
