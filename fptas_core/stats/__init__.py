"""Permutation tests with proven p-values, and their intervals: a thin layer over counts."""

from fptas_core._model.public import publish as _publish
from fptas_core.stats._intervals import paired_interval, two_sample_interval
from fptas_core.stats._options import Alternative, NanPolicy, Scores, TwoSided, ZeroMethod
from fptas_core.stats._result import ConfidenceInterval, PValue
from fptas_core.stats._tests import paired_test, two_sample_test

__all__ = [
    "Alternative",
    "ConfidenceInterval",
    "NanPolicy",
    "PValue",
    "Scores",
    "TwoSided",
    "ZeroMethod",
    "paired_interval",
    "paired_test",
    "two_sample_interval",
    "two_sample_test",
]

_publish(globals())
