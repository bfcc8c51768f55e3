"""Permutation tests with proven p-values, as a thin layer over `count_knapsack`."""

from fptas_core._model.public import publish as _publish
from fptas_core.stats._options import Alternative, NanPolicy, Scores, TwoSided, ZeroMethod
from fptas_core.stats._result import PValue
from fptas_core.stats._tests import paired_test, two_sample_test

__all__ = [
    "Alternative",
    "NanPolicy",
    "PValue",
    "Scores",
    "TwoSided",
    "ZeroMethod",
    "paired_test",
    "two_sample_test",
]

_publish(globals())
