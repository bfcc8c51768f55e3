"""Each semi-fair notion as one plain knapsack. `docs/algorithms.md` derives them."""

from collections.abc import Sequence

from fptas_core._model.choices import Notion
from fptas_core._model.integers import integer_array
from fptas_core._model.problem import Problem


def as_knapsack(a: Sequence[int], b: Sequence[int], notion: Notion) -> Problem:
    """The subset is the goods that go against the sign of d, so each costs |d|."""
    if notion in ("lpv", "ltv"):
        differences = [x - y for x, y in zip(a, b, strict=True)]
    else:
        differences = list(a if notion == "sef_a" else b)
    signed = integer_array(differences)
    positive, negative = int(signed[signed > 0].sum()), -int(signed[signed < 0].sum())
    capacity = min(positive, negative) if notion == "lpv" else (positive + negative) // 2
    return Problem(abs(signed), capacity, None)
