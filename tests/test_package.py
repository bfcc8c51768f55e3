"""The package as a caller and a maintainer meet it: types, imports and the wheel."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
import typing
import zipfile
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "fptas_core"
PUBLIC_MODULES = ["fptas_core"] + [
    f"fptas_core.{found.name}" for found in pkgutil.iter_modules([PACKAGE]) if found.name[0] != "_"
]

CALLER = """
from decimal import Decimal
from fractions import Fraction
from fptas_core import *
from fptas_core.stats import ConfidenceInterval, paired_interval, paired_test
from fptas_core.stats import two_sample_interval, two_sample_test
from fptas_core.strategies import knapsacks

instance = Knapsack([3, 0.5, Fraction(1, 3), Decimal(2)], capacity=16, cardinality=2)
count = count_knapsack(instance, epsilon=Fraction(1, 9), backend=RATIONAL, limits=Limits(steps=9))
whole: int = count.lower + count.upper + count.estimate + count.total
facts: tuple[bool, float, str, str] = count.is_exact, count.log10, count.method, count.backend
weight: int | Fraction = instance.weights[0] + instance.capacity
bids: dict[str, int] = {"rug": 1}
goods = Valuations(bids, bids)
shares: list[float] = []
count_allocations(Valuations([1, 2], (0.5, 1)), "lpv", backend=FLOAT, progress=shares.append)
met: frozenset[str] = classify(goods, ["rug"])
ok: bool = verify_knapsack(instance).ok and verify_allocations(goods, "ef").counts[0].is_exact
p: Fraction = two_sample_test([1.5], [2], scores="ranks").lower + paired_test([1]).upper
tau: Capacity = least_capacity([3, 0.5], 2, cardinality=1, epsilon=0)
weight = tau.lower if tau.is_exact else tau.upper
interval: ConfidenceInterval = two_sample_interval([1.5], [2], confidence_level=Fraction(9, 10))
ends: float = interval.low + interval.high + paired_interval([1, None], scores="ranks").estimate
shifted: float = paired_test([1], [2], shift=0.5).pvalue + interval.confidence_level
subsets: tuple[frozenset[int], ...] = sample_knapsack(instance, 3, seed=1, epsilon=0)
met = classify(goods, sample_allocations(goods, "efx", seed=1, allow_empty=False)[0])
strategy = knapsacks(max_size=3, allow_ranges=True, allow_groups=True)
grouped = Knapsack([3, 5], 9, at_least=0.5, groups=["rug", "rug"], per_group=bids)
grouped = Knapsack([3, 5], 9, groups=range(2), per_group=1)
least: int | Fraction | None = grouped.at_least
whole = len(grouped.groups or ()) + (grouped.per_group == 1)
try:
    count_knapsack(instance, method="saddle")
except LimitExceededError as error:
    whole = error.lower
"""
GOODS_AND_WHOLE_NUMBERS = """
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import assert_type
import numpy as np
from fptas_core.strategies import valuations

unnamed = Valuations([1, 2], range(2))
assert_type(sorted(sample_allocations(goods, "ef", seed=1)[0]), list[str])
assert_type(sorted(sample_allocations(unnamed, "ef", seed=1)[0]), list[int])
assert_type(Valuations({3: 1}, {3: 0.5}).goods, tuple[int, ...])
assert_type(Valuations({(1, "x"): 1}, {(1, "x"): 2}), Valuations[tuple[int, str]])
assert_type(valuations().example(), Valuations[int])

class Series:
    def keys(self) -> list[str]: return []
    def __iter__(self) -> Iterator[float]: return iter([])

def of_any(given: Valuations) -> tuple[frozenset[Hashable], ...]:
    return sample_allocations(given, "ef", seed=1)

def of_either(values: Iterable[float] | Mapping[str, float]) -> Valuations:
    return Valuations(values, values)

assert_type(Valuations(Series(), Series()), Valuations[Hashable])
draws: tuple[frozenset[Hashable], ...] = of_any(goods) + of_any(unnamed)
draws = sample_allocations(goods, "ef", seed=1)
names: tuple[Hashable, ...] = unnamed.goods
several: list[Valuations] = [goods, unnamed]
for each in [goods, unnamed]:
    count_allocations(each, "ef")

def with_numpy(two: np.int64, vector: np.ndarray[tuple[int], np.dtype[np.float64]]) -> None:
    assert_type(Knapsack(vector, two, two).cardinality, int | None)
    assert_type(Limits(two, two).steps, int)
    assert_type(Valuations(vector, vector), Valuations[int])
    sample_knapsack(instance, two, seed=two)
    sample_allocations(goods, "ef", two, seed=two)
    least_capacity(vector, two, two)
    knapsacks(min_size=two, max_size=two), valuations(min_size=two, max_size=two)
"""
CALLER += GOODS_AND_WHOLE_NUMBERS
MISTAKES = [
    "instance.capacity = 3",
    "instance.weights = (1,)",
    "goods.a = (1,)",
    "count.lower = 3",
    "sample_knapsack(instance)",
    "Limits().steps = 3",
    "count_knapsack(instance, method='sadle')",
    "count_knapsack(goods)",
    "count_knapsack(instance, backend='float')",
    "count_allocations(instance, 'lpv')",
    "count_allocations(goods, 'fair')",
    "Knapsack(['3'], 1)",
    "paired_test([1], alternative='bigger')",
    "Knapsack([3], 1, 0.5)",
    "Knapsack([3], 1, None, 0)",
    "Knapsack([3], 1, at_least='0')",
    "Knapsack([3], 1, groups=[0], per_group=[1])",
    "Knapsack([3], 1, groups=[0], per_group={0: 0.5})",
    "instance.groups = None",
    "sample_knapsack(instance, seed='1')",
    "wrong: Valuations[int] = goods",
    "sorted(of_any(goods)[0])",
]
MANY_CALLER = """
from collections.abc import Hashable
from fractions import Fraction
from typing import assert_type
import numpy as np
from fptas_core import Count, Report
from fptas_core.multiplayer import *
from fptas_core.strategies import profiles

class Frame:
    columns: list[str]

def of_tables(array: np.ndarray[tuple[int, int], np.dtype[np.float64]], frame: Frame) -> Profile:
    assert_type(Profile(array), Profile[int, int])
    return assert_type(Profile(frame), Profile[Hashable, Hashable])

bids: dict[str, dict[bytes, float]] = {}
named = assert_type(Profile(bids), Profile[str, bytes])
assert_type(Profile({1: {2: 0.5}, 3: {}}), Profile[int, int])
assert_type(Profile({"A": [1, 2], "B": [3, 4]}), Profile[str, int])
assert_type(Profile([{"rug": 1}, {"rug": 2}]), Profile[int, str])
assert_type(Profile([[1, 0.5], [Fraction(1, 3), 2]]), Profile[int, int])
assert_type(profiles(max_players=5).example(), Profile[int, int])
assert_type((named.players[0], named.goods[0]), tuple[str, bytes])
assert_type(named.values[0][0], int | Fraction)
draw = assert_type(sample_allocations(named, "prop", seed=1)[0], tuple[frozenset[bytes], ...])
assert_type(classify(named, draw) | classify(named, {"A": [b"x"]}), frozenset[Notion])
assert_type(count_allocations(named, "efx", method="search"), Count)
assert_type(verify_allocations(named, "ltv", allow_empty=False), Report)
result = assert_type(estimate_allocations(named, "ef", seed=1, confidence=Fraction(1, 2)), Estimate)
assert_type(result.lower + result.upper + result.estimate + result.total + result.draws, int)
assert_type(result.confidence, float)
"""
MANY_MISTAKES = [
    "named.players = ()",
    "result.lower = 3",
    "Profile([1, 2])",
    "Profile([['1'], ['2']])",
    "count_allocations(named, 'sef_a')",
    "count_allocations([[1], [2]], 'ef')",
    "estimate_allocations(named, 'ef')",
    "wrong: Profile[int, int] = named",
    "certain: Count = result",
]
# Untyped data, such as a column of pandas, must not make a result untyped.
LOOSE_CALLER = """
from typing import Any, assert_type
import numpy as np
from fptas_core import Valuations

def from_columns(column: Any) -> Valuations:
    return Valuations(column, column)

def from_lists(values: list[Any], named: dict[str, Any]) -> None:
    assert_type(Valuations(values, values), Valuations[int])
    ", ".join(Valuations(named, named).goods)
    assert_type(Valuations(np.arange(3), np.array([1, 2, 3])), Valuations[int])
"""


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder outside the checkout that holds just what the wheel does."""
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_runs_and_is_marked_as_typed(installed):
    assert (installed / "fptas_core" / "py.typed").exists()
    result = python(
        "-m", "fptas_core", "knapsack", "-", "--capacity=5", input="2 3 4", cwd=installed
    )
    assert result.stdout.startswith("count:  exactly 5\n")


@pytest.fixture(scope="module")
def mypy(installed, tmp_path_factory):
    """A caller's strict checker, which has the wheel and none of our stubs."""
    folder = tmp_path_factory.mktemp("caller")

    def check(programs, *flags):
        for name, text in programs.items():
            (folder / name).write_text(text, encoding="utf-8")
        strict = "-m", "mypy", "--strict", "--disallow-any-unimported", *flags, *programs
        return python(*strict, cwd=folder, env={"PYTHONPATH": str(installed)}).stdout

    return check


def test_a_callers_types(mypy):
    output = mypy({"caller.py": CALLER + "\n".join(MISTAKES)}, "--disallow-any-expr")
    rejected = {int(line) for line in re.findall(r"^caller.py:(\d+): error", output, re.M)}
    first = CALLER.count("\n") + 1
    assert rejected == set(range(first, first + len(MISTAKES))), output


def test_a_multiplayer_callers_types(mypy):
    output = mypy({"many.py": MANY_CALLER + "\n".join(MANY_MISTAKES)}, "--disallow-any-expr")
    rejected = {int(line) for line in re.findall(r"^many.py:(\d+): error", output, re.M)}
    first = MANY_CALLER.count("\n") + 1
    assert rejected == set(range(first, first + len(MANY_MISTAKES))), output


def test_a_caller_with_untyped_data(mypy):
    assert mypy({"loose.py": LOOSE_CALLER}).startswith("Success")


def test_the_examples_in_the_docs_and_the_docstrings_type_check(mypy):
    def examples(path):
        text = path.read_text(encoding="utf-8").replace('"""', "")
        blocks = re.findall(r"```python\n(.*?)```", text, re.S)
        lines = [example.source for example in doctest.DocTestParser().get_examples(text)]
        return "".join(lines + blocks)

    pages = dict.fromkeys([ROOT / "README.md", *(ROOT / "docs").glob("*.md")], "")
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0]
        public = f"fptas_core.{home}" if f"fptas_core.{home}" in PUBLIC_MODULES else "fptas_core"
        pages[path] = f"from {public} import *\n"
    programs = {
        re.sub(r"\W", "_", str(path.relative_to(ROOT))) + ".py": imports + examples(path)
        for path, imports in pages.items()
        if examples(path)
    }
    output = mypy(programs, "--ignore-missing-imports", "--untyped-calls-exclude=distributed")
    assert {"README_md.py", "fptas_core__api_draws_py.py"} <= programs.keys()
    assert output.startswith("Success"), output


def types_reached(value):
    """Those that a caller meets in one step: by calling, by indexing or by a public attribute."""
    if isinstance(value, list):
        return value
    if typing.get_origin(value):
        return [typing.get_origin(value), *typing.get_args(value)]
    if isinstance(value, property):
        return [value.fget]
    if not getattr(value, "__module__", "").startswith("fptas_core"):
        return []
    if inspect.isfunction(value):
        return list(typing.get_type_hints(value).values())
    if not inspect.isclass(value):
        return [type(value)]
    members = dict(inspect.getmembers(value)) | typing.get_type_hints(value)
    return [one for name, one in members.items() if name == "__init__" or name[0] != "_"]


def test_no_public_name_leads_to_a_type_of_gmpy2_flint_or_numba():
    modules = map(importlib.import_module, PUBLIC_MODULES)
    reached = [getattr(module, name) for module in modules for name in module.__all__]
    for value in reached:
        reached += [one for one in types_reached(value) if not any(one is old for old in reached)]
    packages = {value.__module__.split(".")[0] for value in reached if inspect.isclass(value)}
    assert "fractions" in packages
    assert not packages & {"gmpy2", "flint", "numba"}


def test_a_tiny_count_loads_neither_numba_nor_the_command_line():
    script = """
import sys
from fptas_core import *
from fptas_core.stats import paired_test
for method in ("auto", "paper", "staircase", "polynomial", "exhaustive"):
    count_knapsack(Knapsack([3, 5, 8, 13], 16, 2), method=method)
count_knapsack(Knapsack([7**k % 10**9 for k in range(20, 44)], 6 * 10**9, 12))
count_allocations(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), "ef")
paired_test([1.5, -2, 3])
print(sorted({"numba", "click", "tqdm", "hypothesis", "scipy"} & set(sys.modules)))
"""
    assert python("-c", script, check=True).stdout == "[]\n"


FROM_THE_BOTTOM = """_model _backends _core _methods,_paper _knapsack _division _sampling _api
stats,_verification __init__ multiplayer strategies _readers _cli __main__"""
LAYERS = {name: n for n, row in enumerate(FROM_THE_BOTTOM.split()) for name in row.split(",")}


def test_imports_point_one_way_and_no_method_imports_another():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fptas_core"):
                other = node.module.split(".")[1:] or ["__init__"]
                assert other[0] == own[0] or LAYERS[other[0]] < LAYERS[own[0]], path
                if other[0] == own[0] == "_methods":
                    assert other[1] == own[1], path


def test_a_first_easy_count_needs_no_numba_and_gives_the_answer_of_a_later_one():
    script = """
import sys
from fptas_core import Knapsack, count_knapsack
from tests.families import capacity_at, uniform
weights = uniform(1000, 10**9)
instance = Knapsack(weights, capacity_at(weights, 500), 500)
first, was_loaded = count_knapsack(instance), "numba" in sys.modules
later = {count_knapsack(instance) for _ in range(5)}
print(was_loaded, "numba" in sys.modules, later == {first})
"""
    assert python("-c", script, cwd=ROOT, check=True).stdout == "False True True\n"


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path.relative_to(PACKAGE)))
    assert "Knapsack" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
