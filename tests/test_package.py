"""The package as a caller and a maintainer meet it: types, imports and the wheel."""

import ast
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "fptas_core"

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
strategy = knapsacks(max_size=3)
try:
    count_knapsack(instance, method="saddle")
except LimitExceededError as error:
    whole = error.lower
"""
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
]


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


def test_a_callers_types(installed, tmp_path):
    (tmp_path / "caller.py").write_text(CALLER + "\n".join(MISTAKES))
    strict = "-m", "mypy", "--strict", "--disallow-any-expr", "caller.py"
    result = python(*strict, cwd=tmp_path, env={"PYTHONPATH": str(installed)})
    rejected = {int(line) for line in re.findall(r"^caller.py:(\d+): error", result.stdout, re.M)}
    first = CALLER.count("\n") + 1
    assert rejected == set(range(first, first + len(MISTAKES))), result.stdout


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
