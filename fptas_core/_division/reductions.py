"""The paper's notions as knapsacks. `docs/counting-allocations.md` derives them."""

from collections.abc import Sequence

from fptas_core._core.problem import Constraint, Problem
from fptas_core._knapsack.lattice import keeping_signs
from fptas_core._model.choices import Notion
from fptas_core._model.integers import Integers, integer_array

_LEAST_GOODS_TO_CLOSE = 20  # Fewer are counted exactly in no time, whatever their values.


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


def with_gaps_closed(a: Sequence[int], b: Sequence[int]) -> Sequence[Sequence[int]]:
    """Values near a lattice, made far smaller. Envy, even up to one good, is a signed sum's sign.

    One lattice for both players keeps the values on which they agree equal.
    """
    if len(a) < _LEAST_GOODS_TO_CLOSE:
        return a, b
    return keeping_signs([a, b]) or [(keeping_signs([one]) or [one])[0] for one in (a, b)]


def as_two_constraints(a: Sequence[int], b: Sequence[int]) -> Problem:
    """A's bundles in the envy-free allocations: neither values the other's above half of all."""
    return envy_within(integer_array(a), integer_array(b), (sum(a) // 2, sum(b) // 2))


def envy_within(a: Integers, b: Integers, capacities: tuple[int, int]) -> Problem:
    """A's bundles for which each player values the other's bundle at no more than a capacity."""
    return Problem(-a, capacities[0] - int(a.sum()), second=Constraint(b, capacities[1]))
