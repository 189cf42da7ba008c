import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def script(tmp_path):
    """Starts Python on some text in `tmp_path`, where it can import this folder's modules."""
    started = []

    def start(text, *arguments, env=None, **options):
        (tmp_path / "script.py").write_text(text, encoding="utf-8")
        env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTHONDONTWRITEBYTECODE": "1"} | (env or {})
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "script.py", *arguments]
        started.append(subprocess.Popen(command, cwd=tmp_path, env=env, encoding="utf-8", **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
