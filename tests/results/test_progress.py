"""The progress bar appears on a terminal and nowhere else."""

import os
import select

import pytest

SCAN = """
import pairbound as pb
print(list(pb.scan(lambda field: input(), values=[1, 2], name="tuning\\x1b]0;x [/b]"{})))
"""


def test_a_terminal_gets_a_bar_and_standard_output_stays_clean(script):
    ours, theirs = pytest.importorskip("pty").openpty()
    process = script(SCAN.format(""), stderr=theirs, env={"TERM": "xterm", "COLUMNS": "100"})
    os.close(theirs)
    process.stdin.write("a\n")
    process.stdin.flush()
    shown = b""
    while b"1/2" not in shown:
        assert select.select([ours], [], [], 120)[0], shown
        shown += os.read(ours, 4096)
    assert process.communicate("b\n", timeout=120)[0] == "['a', 'b']\n"
    os.close(ours)
    assert b"tuning ]0;x [/b]" in shown


def test_a_pipe_gets_none(script):
    # Points that outlast the bar's delay, in an environment that asks Rich to act as if on a terminal.
    text = "import time, pairbound as pb, pairbound.display.progress as p\np._DELAY = 0\n"
    text += "pb.scan(time.sleep, values=[0.3, 0.3])"
    assert script(text, env={"FORCE_COLOR": "1", "TERM": "xterm"}).communicate(timeout=120) == ("", "")


def test_a_bar_can_be_demanded(script):
    output, errors = script(SCAN.format(", progress=True")).communicate("a\nb\n", timeout=120)
    assert output == "['a', 'b']\n"
    assert "2/2" in errors
