"""Calls to the public interface, held as data, so that running a deck and converting it cannot disagree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import pairbound

_WIDTH = 110


class Call:
    """`pb.<name>(*arguments, **keywords)`. Keywords that are None are left out."""

    def __init__(self, name: str, /, *arguments: Any, **keywords: Any) -> None:
        self.name, self.arguments = name, arguments
        self.keywords = {key: value for key, value in keywords.items() if value is not None}

    @cached_property
    def value(self) -> Any:
        function: Any = reduce(getattr, self.name.split("."), pairbound)
        return function(*evaluated(self.arguments), **evaluated(self.keywords))


@dataclass(frozen=True)
class Code:
    """A value with the expression that gives it."""

    value: Any
    text: str


def evaluated(recipe: Any) -> Any:
    if isinstance(recipe, Call | Code):
        return recipe.value
    if isinstance(recipe, dict):
        return {key: evaluated(value) for key, value in recipe.items()}
    if isinstance(recipe, list | tuple):
        return type(recipe)(map(evaluated, recipe))
    return recipe


def source(recipe: Any, indent: int = 0, taken: int = 0) -> str:
    """Python text, on one line if it fits after `taken` characters. Text goes through repr, so it stays text."""
    if isinstance(recipe, Code):
        return recipe.text
    if isinstance(recipe, Call):
        return call_source(f"pb.{recipe.name}", recipe.arguments, recipe.keywords, indent, taken)
    if isinstance(recipe, dict):
        return _bracketed("{", [(f"{source(key)}: ", value) for key, value in recipe.items()], "}", indent, taken)
    if isinstance(recipe, tuple) and len(recipe) == 1:
        return f"({source(recipe[0], indent, taken)},)"
    if isinstance(recipe, list | tuple):
        opening, closing = "[]" if isinstance(recipe, list) else "()"
        return _bracketed(opening, [("", value) for value in recipe], closing, indent, taken)
    if isinstance(recipe, float):
        # Fifteen digits drop the dust that a change of unit leaves.
        return repr(float(f"{recipe:.15g}")) if math.isfinite(recipe) else f'float("{recipe}")'
    if isinstance(recipe, str) and recipe.isprintable() and not set(recipe) & set('"\\'):
        return f'"{recipe}"'
    if isinstance(recipe, str | int | range | None):
        return repr(recipe)
    raise TypeError(f"{type(recipe).__name__} has no source text")


def call_source(name: str, arguments: Any, keywords: Mapping[str, Any], indent: int = 0, taken: int = 0) -> str:
    parts = [*(("", value) for value in arguments), *((f"{key}=", value) for key, value in keywords.items())]
    return _bracketed(f"{name}(", parts, ")", indent, taken)


def _bracketed(opening: str, parts: list[tuple[str, Any]], closing: str, indent: int, taken: int) -> str:
    texts = [prefix + source(value, indent + 4, len(prefix)) for prefix, value in parts]
    line = opening + ", ".join(texts) + closing
    if "\n" not in line and indent + taken + len(line) <= _WIDTH:
        return line
    # Short members of a list share lines; anything else gets its own.
    share = opening == "[" and all(len(text) < 40 for text in texts)
    rows: list[str] = []
    for text in texts:
        if share and rows and len(rows[-1]) + len(text) + 2 <= _WIDTH:
            rows[-1] += f" {text},"
        else:
            rows.append(f"{' ' * (indent + 4)}{text},")
    return "\n".join([opening, *rows, " " * indent + closing])
