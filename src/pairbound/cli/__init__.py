"""The `pairbound` command. Nothing here imports NumPy until a command needs it, so that `--help` is quick."""

import gc
import os
import sys
import threading

from .shortcut import plain_call


def main() -> None:
    """The entry point."""
    # The solver's own threads do the work; starting those of the BLAS would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage.
    gc.set_threshold(200_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        _dispatch()
    except SystemExit as end:
        if end.code == 1 and threading.active_count() > 1:
            # After an interrupt a kernel cannot be stopped, and the interpreter would wait for it.
            sys.stdout.flush()
            os._exit(1)
        raise
    finally:
        # Otherwise the interpreter walks all of Numba's objects on its way out.
        gc.freeze()


def _dispatch() -> None:
    if (call := plain_call(sys.argv[1:])) is None:
        from .commands import app

        app(prog_name="pairbound")
    else:
        from .deck_runs import run_deck
        from .status import reported

        with reported():
            run_deck(**call)
