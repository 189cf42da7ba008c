"""Imports run one way through the layers, even those made inside functions."""

import ast
from pathlib import Path

import pytest

import pairbound

ROOT = Path(pairbound.__file__).parent
ORDER = (
    "units",
    "angular",
    "equations",
    "potentials",
    "pairs",
    "propagators",
    "display",
    "solvers",
    "results",
    "decks",
    "cli",
)
UNKNOWN_TO = {
    "propagators": {"equations", "potentials", "pairs"},
    "display": {"angular", "equations", "potentials", "pairs", "propagators"},
    "solvers": {"pairs"},
    "decks": {"propagators"},
    "cli": {"propagators"},
}
ENTRIES = {ROOT / "__init__.py", ROOT / "__main__.py"}
FILES = sorted(path.relative_to(ROOT) for path in ROOT.rglob("*.py") if path not in ENTRIES)


def layer_of(path):
    return path.parts[0].removesuffix(".py")


def imported(path):
    """The full name of everything that a file imports, split at its dots."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ["pairbound", *path.parts][: -node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*package, *module, alias.name] for alias in node.names)


def used_by(layer):
    """Top-level names count as the layer that they come from."""
    names = (name for path in FILES if layer_of(path) == layer for name in imported(path))
    inside = (name[1] for name in names if name[0] == "pairbound" and len(name) > 1)
    return {pairbound._HOMES.get(name, name).split(".")[0] for name in inside}


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_those_above_it(layer):
    assert not used_by(layer) & {*ORDER[ORDER.index(layer) + 1 :], *UNKNOWN_TO.get(layer, ())}


def test_shared_modules_import_no_layer():
    shared = {layer_of(path) for path in FILES} - {*ORDER}
    assert {name: used for name in shared if (used := used_by(name) & {*ORDER})} == {}


def test_every_package_is_a_layer():
    assert {layer_of(path) for path in FILES if len(path.parts) > 1} <= {*ORDER}
    assert {"equations", "propagators"} <= used_by("solvers")


def test_numba_stays_in_the_propagators():
    users = {layer_of(path) for path in FILES if any(name[0] in ("numba", "llvmlite") for name in imported(path))}
    assert users == {"propagators"}
