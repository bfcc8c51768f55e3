"""Counting one instance in independent ways, and checking the results against each other.

Every run's bounds must be as narrow as epsilon asks, and all must have a value in common. If none
is exact, a short try for the exact count is made too. These checks follow, unless `exhaustive` and
another method have both run. The semi-fair notions are knapsacks, and get their checks.

- A finer count, at a tenth or a hundredth of epsilon if that is cheap, agrees with each run. The
  identities are then counted as finely.
- Deletion: a knapsack's counts with and without its heaviest item add up.
- Spreading: a knapsack keeps its count when its sums are moved away from the capacity.
- Both sides, under `saddle`: the subsets that fit and those that do not add up to the total, to
  within about 1% of it.
- Short periods, under `saddle`: passes with far too short a period agree with the usual one. For
  the notions up to one good, these passes count the envy-free allocations.
- Swapping the players keeps the count of "ef", "ef1", "efx" and "efx0".
- Placing: the counts of "ef" with the best good given to A and to B add up.
- One-sided envy: the count of "ef" is that of "sef_b", less the allocations in which only A envies.
- Squeezing: a count up to one good is at least that of "ef", and at most the count in which each
  player forgives envy up to their best good.
- A sample: on ten of the goods, `auto` gives the count that the notion's definition gives.
"""

# Released pickles look for `Report` and `Skipped` in this module.
from fptas_core._verification.report import Report, Skipped
from fptas_core._verification.verify import VERIFY_LIMITS, verify_allocations, verify_knapsack

__all__ = ["VERIFY_LIMITS", "Report", "Skipped", "verify_allocations", "verify_knapsack"]

Report.__module__ = "fptas_core"  # The package loads this module late, so it cannot say so itself.
