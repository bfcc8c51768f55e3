"""Counting one instance in independent ways, and checking the results against each other."""

# Released pickles look for `Report` and `Skipped` in this module.
from fptas_core._verification.report import Report, Skipped
from fptas_core._verification.verify import VERIFY_LIMITS, verify_allocations, verify_knapsack

__all__ = ["VERIFY_LIMITS", "Report", "Skipped", "verify_allocations", "verify_knapsack"]

Report.__module__ = "fptas_core"  # The package loads this module late, so it cannot say so itself.
