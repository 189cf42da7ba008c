"""Messages on standard error, and exit statuses."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..decks.notices import routed
from ..errors import ConvergenceError, InputError

FAILED, BAD_INPUT = 1, 2


def say(kind: str, message: str) -> None:
    """A message may quote a user's file, so nothing in it reaches the terminal as a control code."""
    safe = "".join(character if character.isprintable() or character == "\n" else " " for character in message)
    print(f"{kind}: {safe}", file=sys.stderr, flush=True)


@contextmanager
def reported() -> Iterator[None]:
    """Turn what a command raises into a message and a status."""
    try:
        with routed(lambda message: say("warning", message)):
            yield
    except InputError as error:
        say("error", str(error))
        raise SystemExit(BAD_INPUT) from None
    except ConvergenceError as error:
        say("error", str(error))
        raise SystemExit(FAILED) from None
    except MemoryError:
        say("error", "There is not enough memory. Use a smaller basis, or fewer --threads.")
        raise SystemExit(FAILED) from None
    except KeyboardInterrupt:
        say("error", "Interrupted.")
        raise SystemExit(FAILED) from None
