"""Limits that refuse absurd input before it takes memory or time.

Raise one by assignment, `pairbound.limits.channels = 20_000`, or by an environment variable such as
`PAIRBOUND_MAX_CHANNELS=20000`.
"""

import os as _os

from .errors import InputError as _InputError

channels: int = 5_000
"""Channels in one block."""
matrix_bytes: int = 2 * 2**30
"""Memory for the coupling matrices of one block."""
steps: int = 5_000_000
"""Steps in one propagation."""
repeats: int = 1_000_000
"""Values in one array of a deck, and searches that one data set asks for."""
states: int = 100_000
"""States in one search."""
file_bytes: int = 64 * 2**20
"""Size of a deck, a table or a data file."""


def _check(limit: str, amount: float, what: str) -> None:
    """Refuse `amount` if it is past the named limit. `what` says what asks for it, as the start of a sentence."""
    variable = f"PAIRBOUND_MAX_{limit.upper()}"
    try:
        allowed = float(_os.environ.get(variable, globals()[limit]))
    except ValueError:
        raise _InputError(f"{variable} is {_os.environ[variable]!r}; set it to a number.") from None
    if not amount <= allowed:
        raise _InputError(
            f"{what} needs {amount:.6g} {limit.replace('_', ' ')}, and the limit is {allowed:.6g}. "
            f"Ask for less, or raise the limit with {variable} or pairbound.limits.{limit}."
        )
