"""EF1 and EFX for small values: one table for each distinct good that a player might remove.

Let x be what the other's bundle is worth to a player, c[k] the capacities, with c[-1] = -1, and
E[k] say that the player keeps the first k goods of the order. The player is content exactly when

    the sum over k of  1(E[k]) * (1(x <= c[k]) - 1(x <= c[k - 1]))

is 1, and it is 0 otherwise. The count multiplies out the two players' sums. A term with equal
capacities vanishes, so ties cost nothing, and one growing table serves all of the second sum.
"""

from collections.abc import Iterator
from itertools import product

from fptas_core._methods.envy_free.table import Table, cost_of_passes
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.envier import Envier

_PASSES_PER_TERM = 1  # Four sums of rows cost about as much as adding one good.


def estimate(a: Envier, b: Envier) -> Cost:
    outer, inner = _by_terms(a, b)
    goods, lookups = len(a.values), _PASSES_PER_TERM * len(_terms(inner))
    passes = sum(goods - kept + lookups for kept in _terms(outer))
    return cost_of_passes(passes, goods, (max(a.capacities), max(b.capacities)))


def count_by_layers(a: Envier, b: Envier, budget: Budget) -> int:
    budget.spend(estimate(a, b))
    outer, inner = _by_terms(a, b)
    count, terms = 0, _terms(outer)
    for done, kept in enumerate(terms, start=1):
        count += _count_layer(outer, kept, inner)
        budget.report(done, len(terms))
    return count


def _terms(player: Envier) -> list[int]:
    return [0, *player.changes()]


def _by_terms(a: Envier, b: Envier) -> tuple[Envier, Envier]:
    return (a, b) if len(_terms(a)) <= len(_terms(b)) else (b, a)


def _count_layer(outer: Envier, kept: int, inner: Envier) -> int:
    """One term of the outer player's sum, times all of the inner player's."""
    first, second = outer.values.tolist(), inner.values.tolist()
    held, order = set(outer.order[:kept].tolist()), inner.order.tolist()
    spent = sum(second[good] for good in held)
    if spent > max(inner.capacities):
        return 0
    table = Table.empty(len(first), (max(outer.capacities), max(inner.capacities) - spent))
    count, waiting = 0, set(range(len(first))) - held
    for term in reversed(_terms(inner)):
        if held.isdisjoint(order[:term]):
            for good in waiting.difference(order[:term]):
                table.add((first[good], 0), (0, second[good]))
            waiting = set(order[:term])
            lost = sum(first[good] for good in waiting)
            for (sign, x), (other, y) in product(_signed(outer, kept), _signed(inner, term)):
                count += sign * other * table.at_most((x - lost, y - spent))
    return count


def _signed(player: Envier, term: int) -> Iterator[tuple[int, int]]:
    yield 1, player.capacities[term]
    if term:
        yield -1, player.capacities[term - 1]
