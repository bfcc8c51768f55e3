"""For small values: a table over both loads, each row packed into one big integer."""

from gmpy2 import f_mod_2exp, mpz

from fptas_core._methods.envy_free.loads import Loads
from fptas_core._model.budget import Budget, Cost


def estimate(loads: Loads) -> Cost:
    goods, (rows, columns) = len(loads.choices), sorted(c + 1 for c in loads.capacities)
    row_bytes = columns * (goods + 2) // 8
    return Cost((goods + 1) * rows * (1000 + row_bytes // 2), 4 * (rows + 1) * (row_bytes + 80))


def count_by_table(loads: Loads, budget: Budget) -> int:
    budget.spend(estimate(loads))
    # The smaller capacity indexes the rows, which are the costly loop.
    outer = int(loads.capacities[1] < loads.capacities[0])
    slot = len(loads.choices) + 2
    bits = (loads.capacities[1 - outer] + 1) * slot
    rows = [mpz(1)] + [mpz(0)] * loads.capacities[outer]
    for done, choices in enumerate(loads.choices, start=1):
        new = [mpz(0)] * len(rows)
        for load in choices:
            shift = load[1 - outer] * slot
            for index, row in zip(range(load[outer], len(rows)), rows, strict=False):
                if row and shift < bits:
                    new[index] += row << shift
        rows = [f_mod_2exp(row, bits) for row in new]
        budget.report(done, len(loads.choices))
    # Modulo 2^slot - 1 a row is the sum of its slots, which is at most 2^goods.
    return int(sum(rows, mpz(0)) % ((1 << slot) - 1))
