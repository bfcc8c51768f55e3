"""The public surface of whichever `fptas_core` is imported, as plain data.

`python -P tests/released/surface.py N`, with a release on PYTHONPATH, records it as version N.
"""

import importlib
import inspect
import json
import pickle
import sys
import typing
from fractions import Fraction
from pathlib import Path

from click.testing import CliRunner

import fptas_core as core
from fptas_core import stats
from fptas_core._cli.commands import main

FOLDER = Path(__file__).parent
MODULES = ["fptas_core", "fptas_core.stats", "fptas_core.strategies"]
RUNS = {
    "knapsack - --capacity 9 --verify --max-steps 1e5": "3 5 8",
    "allocations - --verify --max-steps 1e5": "good,A,B\npiano,8,5\nrug,4,7\n",
    "test -": "x,y\n1.5,4\n2.5,7\n3,6.5\n",
}


def parameters(function):
    return [
        [name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for name, one in inspect.signature(function).parameters.items()
    ]


def describe(value):
    if typing.get_origin(value) is typing.Literal:
        return {"members": list(typing.get_args(value))}
    if inspect.isfunction(value):
        return {"parameters": parameters(value)}
    if not inspect.isclass(value) or value is core.Backend:
        return {"members": ["name"]}
    if issubclass(value, Exception):
        return {"members": [base.__name__ for base in value.__mro__]}
    members = [name for name in dir(value) if not name.startswith("_")]
    return {"members": members, "parameters": parameters(value)}


def names():
    modules = map(importlib.import_module, MODULES)
    return {
        f"{module.__name__}.{name}": describe(getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def flags():
    def describe_flag(option):
        default = option.default if isinstance(option.default, str) else None
        choices = list(getattr(option.type, "choices", []))
        return {"values": option.nargs, "default": default, "choices": choices}

    return {
        f"{name} {flag}": describe_flag(option)
        for name, command in main.commands.items()
        for option in command.params
        for flag in option.opts
    }


def _keys(value, path):
    if isinstance(value, list):
        for element in value:
            yield from _keys(element, path)
    elif isinstance(value, dict):
        for key, element in value.items():
            yield f"{path}.{key}"
            yield from _keys(element, f"{path}.{key}")


def json_keys():
    keys = set()
    for command, text in RUNS.items():
        output = CliRunner().invoke(main, [*command.split(), "--json"], text).stdout
        keys.update(_keys(json.loads(output), command.split()[0]))
    return sorted(keys)


def _raised(action):
    try:
        action()
    except core.FptasError as error:
        return error
    raise AssertionError("no error was raised")


def later_values():
    """The kinds of value that version 2 added."""
    many = core.Knapsack(range(40), 400, 20)
    no_steps = core.Limits(steps=0)
    return {
        "floats": core.Knapsack([0.1, 0.25, 1 / 3], 0.5),
        "capacity": core.least_capacity([3, 5, 8, 13], 4, 2),
        "capacity limit": _raised(lambda: core.least_capacity(range(40), 99, limits=no_steps)),
        "interval": stats.paired_interval([1, 2, 3, 4, 10], confidence_level=0.9),
        "report with findings": core.verify_knapsack(many, limits=core.Limits(10**8)),
    }


def values_to_store():
    instance = core.Knapsack([0.5, 2, 10**30, Fraction(1, 3)], 2.5, 2)
    assert instance.weights  # This fills a cache, which must not matter to the pickle.
    goods = core.Valuations({"piano": 8, "rug": 0.5}, {"rug": 7, "piano": 5})
    return {
        "knapsack": instance,
        "plain knapsack": core.Knapsack([3, 5, 8], 9),
        "named valuations": goods,
        "valuations": core.Valuations([8, 4], [5, 7]),
        "count": core.count_knapsack(instance, method="exhaustive"),
        "p-value": stats.paired_test([1, 2, -4], method="exhaustive"),
        "report": core.verify_knapsack(core.Knapsack([3, 5, 8], 9), epsilon=0.5),
        "limits": core.Limits(5, 6),
        "backends": (core.FLOAT, core.RATIONAL),
        "invalid": _raised(lambda: core.Knapsack(["3"], 1)),
        "unsupported": _raised(lambda: core.count_allocations(goods, "ef", method="paper")),
        "limit": _raised(lambda: core.count_knapsack(instance, limits=core.Limits(steps=0))),
    }


if __name__ == "__main__":
    surface = {"names": names(), "flags": flags(), "json": json_keys()}
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface.items())
    (FOLDER / f"v{sys.argv[1]}.json").write_text(f"{{\n{rows}\n}}\n")
    stored = values_to_store() | later_values()
    (FOLDER / f"v{sys.argv[1]}.pickle").write_bytes(pickle.dumps(stored, protocol=4))
