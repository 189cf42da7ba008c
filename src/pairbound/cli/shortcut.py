"""Plain calls of `bound` and `field`, read without Typer, which takes longer to load than many decks take to run."""

from collections.abc import Callable, Sequence
from typing import Any

VALUED: dict[str, Callable[[str], Any]] = {
    "--potential": str,
    "--tolerance": float,
    "--threads": int,
    "--json": str,
    "--csv": str,
    "--plot": str,
}
FLAGS = {"bound": ("--classic",), "field": ("--classic", "--prove")}


def plain_call(arguments: Sequence[str]) -> dict[str, Any] | None:
    """The keywords of `run_deck`; or None for anything that calls for help, a complaint or another command."""
    if not arguments or arguments[0] not in FLAGS:
        return None
    call: dict[str, Any] = {"program": arguments[0]}
    words = iter(arguments[1:])
    for word in words:
        name, equals, value = word.partition("=")
        if word in FLAGS[arguments[0]]:
            call[word[2:]] = True
        elif name in VALUED:
            try:
                call[name[2:]] = VALUED[name](value if equals else next(words))
            except (StopIteration, ValueError):
                return None
        elif "deck" in call or (word.startswith("-") and word != "-"):
            return None
        else:
            call["deck"] = word
    return call if call.get("threads", 1) >= 1 else None
