"""For small values: a table over both players' sums, each row packed into one big integer.

EF1 and EFX take one table, a layer, for each distinct good that a player might remove.
Let x be what the other's bundle is worth to a player, c[k] the capacities, with c[-1] = -1, and
E[k] say that the player keeps the first k goods of the order. The player is content exactly when

    the sum over k of  1(E[k]) * (1(x <= c[k]) - 1(x <= c[k - 1]))

is 1, and it is 0 otherwise. The count multiplies out the two players' sums. A term with equal
capacities vanishes, so ties cost nothing, and one growing table serves all of the second sum.
"""

from collections.abc import Iterator
from itertools import product

from attrs import define
from gmpy2 import f_mod_2exp, mpz

from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.problem import Problem
from fptas_core._division.branches import Envier


@define
class LoadTable:
    """How many ways give each pair of loads. An item adds one of two pairs, neither negative."""

    rows: list[mpz]
    outer: int  # The smaller capacity indexes the rows, which are the costly loop.
    slot: int
    bits: int

    @classmethod
    def empty(cls, items: int, capacities: tuple[int, int]) -> "LoadTable":
        outer, slot = int(capacities[1] < capacities[0]), items + 2
        rows = [mpz(1)] + [mpz(0)] * capacities[outer]
        return cls(rows, outer, slot, (capacities[1 - outer] + 1) * slot)

    def add(self, *choices: tuple[int, int]) -> None:
        new = [mpz(0)] * len(self.rows)
        for load in choices:
            shift = load[1 - self.outer] * self.slot
            for index, row in zip(range(load[self.outer], len(new)), self.rows, strict=False):
                if row and shift < self.bits:
                    new[index] += row << shift
        self.rows = [f_mod_2exp(row, self.bits) for row in new]

    def at_most(self, loads: tuple[int, int]) -> int:
        """For loads up to the capacities that the table was made with."""
        if min(loads) < 0:
            return 0
        row = sum(self.rows[: loads[self.outer] + 1], mpz(0))
        row = f_mod_2exp(row, (loads[1 - self.outer] + 1) * self.slot)
        # Modulo 2^slot - 1 a row is the sum of its slots, which is at most 2^items.
        return int(row % ((1 << self.slot) - 1))


def cost_of_passes(passes: int, items: int, capacities: tuple[int, int]) -> Cost:
    rows, columns = sorted(capacity + 1 for capacity in capacities)
    row_bytes = columns * (items + 2) // 8
    return Cost(passes * rows * (1000 + row_bytes // 2), 4 * (rows + 1) * (row_bytes + 80))


def _slacks(problem: Problem) -> tuple[int, int]:
    first, second = problem.constraints
    return first.slack, second.slack


def table_cost(problem: Problem) -> Cost:
    return cost_of_passes(problem.items + 1, problem.items, _slacks(problem))


def count_by_table(problem: Problem, call: Call) -> int:
    """A negative weight is a load on the subsets that leave the item out."""
    call.budget.spend(table_cost(problem))
    table = LoadTable.empty(problem.items, _slacks(problem))
    first, second = (weights.tolist() for weights in problem.columns)
    for done, (x, y) in enumerate(zip(first, second, strict=True), start=1):
        table.add((max(x, 0), max(y, 0)), (max(-x, 0), max(-y, 0)))
        call.bar.report(done, problem.items)
    return table.at_most(_slacks(problem))


_PASSES_PER_TERM = 1  # Four sums of rows cost about as much as adding one good.


def layers_cost(a: Envier, b: Envier) -> Cost:
    outer, inner = _by_terms(a, b)
    goods, lookups = len(a.values), _PASSES_PER_TERM * len(_terms(inner))
    passes = sum(goods - kept + lookups for kept in _terms(outer))
    return cost_of_passes(passes, goods, (max(a.capacities), max(b.capacities)))


def count_by_layers(a: Envier, b: Envier, call: Call) -> int:
    call.budget.spend(layers_cost(a, b))
    outer, inner = _by_terms(a, b)
    count, terms = 0, _terms(outer)
    for done, kept in enumerate(terms, start=1):
        count += _count_layer(outer, kept, inner)
        call.bar.report(done, len(terms))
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
    table = LoadTable.empty(len(first), (max(outer.capacities), max(inner.capacities) - spent))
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
