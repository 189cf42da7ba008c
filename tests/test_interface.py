"""The public interface is exactly what interface.txt lists, and docs/api.md names all of it.

Once released, a line of that file may gain an optional keyword at its end, and new lines may be added. Nothing else
may change. After such an addition, run from tests/: python test_interface.py > interface.txt
"""

import ast
import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
from decks.samples import SAMPLES, command, deck, result
from typer.main import get_command

import pairbound as pb
from pairbound.cli.commands import app

HERE = Path(__file__).parent
MODULES = [pb, pb.pairs, pb.potentials, pb.results, pb.angular, pb.units, pb.limits]
# For attributes that only instances have.
INSTANCES = [
    pb.CoupledEquations([pb.Term([1.0])], reduced_mass=1),
    pb.Expansion({0: abs}),
    pb.ConvergenceError(""),
]


def public(names):
    return sorted(name for name in set(names) if not name.startswith("_"))


def signature(function):
    """Names, kinds and defaults. Numbers are rounded, since some are physical constants."""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    text = str(inspect.Signature([p for p in parameters if p.name != "self"]))
    return re.sub(r"(\.\d{6})\d+", r"\1", text)


def class_lines(name, cls):
    bases = [base for base in (pb.results.Result, pb.InputError, ValueError, RuntimeError, UserWarning) if base != cls]
    parent = next((base for base in bases if issubclass(cls, base)), None)
    built_by_users = cls.__name__ not in pb.results.__all__ and not issubclass(cls, Exception)
    yield name + (signature(cls) if built_by_users else "") + (f" < {parent.__name__}" if parent else "")
    ours = [base for base in cls.__mro__ if base.__module__.startswith("pairbound") and base is not parent]
    members = [member for base in ours for member in vars(base)]
    members += [member for instance in INSTANCES if type(instance) is cls for member in vars(instance)]
    if dataclasses.is_dataclass(cls):
        fields = dataclasses.fields(cls)
        arguments = {field.name for field in fields if field.init and built_by_users}
        members = {*members, *(field.name for field in fields)} - arguments
    for member in public(members):
        value = getattr(cls, member, None)
        yield f"{name}.{member}" + (signature(value) if inspect.isroutine(value) else "")


def python_lines():
    seen = set()
    for module in MODULES:
        for name in public(getattr(module, "__all__", vars(module))):
            value, full = getattr(module, name), f"{module.__name__}.{name}".removeprefix("pairbound.")
            if not callable(value) or value in seen:
                yield full
            else:
                seen.add(value)
                yield from class_lines(full, value) if inspect.isclass(value) else [full + signature(value)]


def command_lines():
    top = get_command(app)
    for name, own in {"": top, **top.commands}.items():
        words = ["|".join(p.opts) if p.opts[0].startswith("-") else p.metavar for p in own.params]
        yield " ".join(["$ pairbound", *name.split(), *words])


def json_lines():
    bound = result(deck())
    field = result(SAMPLES["scaling"].text, program="field")
    resonances = json.loads(command("resonances", "Rb87", "Rb87", "--field", 1005, 1010, "--json", "-").stdout)
    for name, record in {"bound": bound, "field": field, "resonances": resonances}.items():
        yield f"json {name}: {' '.join(record)}"
        for key in ("states", "runs", "searches"):
            if key in record:
                yield f"json {name} {key}: {' '.join(record[key][0])}"
    yield f"json settings: {' '.join(bound['searches'][0]['settings'])}"


def interface():
    return [*python_lines(), *command_lines(), *json_lines()]


def test_the_interface_is_as_pinned():
    assert interface() == (HERE / "interface.txt").read_text(encoding="utf-8").splitlines()


def test_the_reference_names_everything():
    page = (HERE.parent / "docs/api.md").read_text(encoding="utf-8")
    listed = {word for code in re.findall(r"`([^`\n]+)`", page) for word in re.findall(r"[\w-]+", code)}
    names = {re.match(r"[\w.]+", line)[0].split(".")[-1] for line in python_lines()}
    flags = set(re.findall(r"--[\w-]+", " ".join(command_lines())))
    assert (names | flags) - listed == set()


@pytest.mark.parametrize("module", [pb, pb.pairs, pb.potentials], ids=lambda module: module.__name__)
def test_type_checkers_see_every_lazy_name(module):
    tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    (branch,) = (node for node in tree.body if isinstance(node, ast.If) and node.test.id == "TYPE_CHECKING")
    homes = {alias.asname: node.module for node in branch.body for alias in node.names}
    assert homes == module._HOMES | dict.fromkeys(getattr(module, "_MODULES", ()))
    assert set(dir(module)) == set(homes)
    with pytest.raises(AttributeError, match="no attribute 'bound_state'"):
        _ = module.bound_state


if __name__ == "__main__":
    print(*interface(), sep="\n")
