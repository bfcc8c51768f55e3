"""For small weights: a table over both sums, each row packed into one big integer."""

from attrs import define
from gmpy2 import f_mod_2exp, mpz

from fptas_core._model.budget import Budget, Cost
from fptas_core._model.pair_problem import Pair, PairProblem


@define
class Table:
    """How many ways give each pair of loads. An item adds one of two pairs, neither negative."""

    rows: list[mpz]
    outer: int  # The smaller capacity indexes the rows, which are the costly loop.
    slot: int
    bits: int

    @classmethod
    def empty(cls, items: int, capacities: Pair) -> "Table":
        outer, slot = int(capacities[1] < capacities[0]), items + 2
        rows = [mpz(1)] + [mpz(0)] * capacities[outer]
        return cls(rows, outer, slot, (capacities[1 - outer] + 1) * slot)

    def add(self, *choices: Pair) -> None:
        new = [mpz(0)] * len(self.rows)
        for load in choices:
            shift = load[1 - self.outer] * self.slot
            for index, row in zip(range(load[self.outer], len(new)), self.rows, strict=False):
                if row and shift < self.bits:
                    new[index] += row << shift
        self.rows = [f_mod_2exp(row, self.bits) for row in new]

    def at_most(self, loads: Pair) -> int:
        """For loads up to the capacities that the table was made with."""
        if min(loads) < 0:
            return 0
        row = sum(self.rows[: loads[self.outer] + 1], mpz(0))
        row = f_mod_2exp(row, (loads[1 - self.outer] + 1) * self.slot)
        # Modulo 2^slot - 1 a row is the sum of its slots, which is at most 2^items.
        return int(row % ((1 << self.slot) - 1))


def cost_of_passes(passes: int, items: int, capacities: Pair) -> Cost:
    rows, columns = sorted(capacity + 1 for capacity in capacities)
    row_bytes = columns * (items + 2) // 8
    return Cost(passes * rows * (1000 + row_bytes // 2), 4 * (rows + 1) * (row_bytes + 80))


def estimate(problem: PairProblem) -> Cost:
    return cost_of_passes(problem.items + 1, problem.items, problem.slacks)


def count_by_table(problem: PairProblem, budget: Budget) -> int:
    """A negative weight is a load on the subsets that leave the item out."""
    budget.spend(estimate(problem))
    table = Table.empty(problem.items, problem.slacks)
    first, second = (weights.tolist() for weights in problem.weights)
    for done, (x, y) in enumerate(zip(first, second, strict=True), start=1):
        table.add((max(x, 0), max(y, 0)), (max(-x, 0), max(-y, 0)))
        budget.report(done, problem.items)
    return table.at_most(problem.slacks)
