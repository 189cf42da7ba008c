"""What pairbound raises and warns of."""

from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """A state was counted but could not be located. `found` holds the states that were."""

    def __init__(self, message: str, found: Any = None) -> None:
        super().__init__(message)
        self.found = found


class PhysicsWarning(UserWarning):
    """A result that may be numerically right and physically wrong, or less accurate than was asked."""
