"""Confidence intervals for a shift: the shifts that a test does not reject."""

import math
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction

import numpy as np

from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._core.call import Call
from fptas_core._core.problem import Problem
from fptas_core._knapsack.tau import find_tau
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core.stats._data import Data
from fptas_core.stats._inversion import end_on_values
from fptas_core.stats._nulls import rounded_null, value_null
from fptas_core.stats._options import Alternative, NanPolicy, Scores, check_options, read_level
from fptas_core.stats._pairwise import Pairwise
from fptas_core.stats._result import ConfidenceInterval
from fptas_core.stats._samples import Rules, read_pairs, read_two_samples
from fptas_core.stats._tails import to_float

# The ends that an alternative asks for: 1 stands for the low end, and -1 for the high end.
_SIGNS = {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}


def two_sample_interval(
    x: Iterable[Number | None],
    y: Iterable[Number | None],
    *,
    strata: tuple[Iterable[Hashable], Iterable[Hashable]] | None = None,
    scores: Scores = "values",
    confidence_level: Number = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> ConfidenceInterval:
    """A confidence interval for the shift d such that x - d is distributed as y.

    Args:
        x, y: Two independent samples of finite numbers, as for `two_sample_test`.
        strata: A label for each x, and a label for each y. The shift is the same in every stratum,
            and the differences x[i] - y[j] are those within one, weighted as the test weights them.
        scores: "values" gives the shifts that the Fisher-Pitman test does not reject. "ranks"
            gives two of the differences x[i] - y[j], at the Mann-Whitney test's critical value
            for untied ranks, which is conservative under ties.
        confidence_level: The least chance that the interval covers d, between 0 and 1.
        alternative: "two-sided" splits the error rate evenly between the ends. "greater" gives
            a low end alone, and "less" a high end alone.
        nan_policy: "raise" refuses NaN and missing values, and "omit" drops them.
        epsilon: The result contains the exact interval, and lies within the exact one whose error
            rate is smaller by a factor 1 + epsilon. 0 asks for the exact interval.
        backend: The arithmetic, `FLOAT` or `RATIONAL`.
        limits: The most work and memory that the whole search may spend.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `ConfidenceInterval`. An end is infinite if the data are too few for the level. The
        estimate is mean(x) - mean(y), or under ranks the median of the differences x[i] - y[j].

    Raises:
        InvalidInputError: A sample is empty, a value is not a finite number or has no label, the
            level is not between 0 and 1, or an option is unknown.
        LimitExceededError: The search did not end within `limits`.

    >>> print(two_sample_interval([5.1, 6.2, 7.3, 8.4], [1.5, 2.6, 3.7, 4.8], scores="ranks"))
    0.3 to 6.9 (95% confidence), estimate 3.6
    """
    check_options(scores=scores, alternative=alternative, nan_policy=nan_policy)
    call = read_call(epsilon, backend, "auto", limits, progress)
    data = read_two_samples(x, y, Rules(nan_policy, takes_infinity=False), strata)
    return _interval(data, scores, read_level(confidence_level), alternative, call)


def paired_interval(
    x: Iterable[Number | None],
    y: Iterable[Number | None] | None = None,
    *,
    scores: Scores = "values",
    confidence_level: Number = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> ConfidenceInterval:
    """A confidence interval for the centre d about which the differences x - y are symmetric.

    Args:
        x, y: Paired samples of finite numbers, or the differences alone, as for `paired_test`.
        scores: "values" gives the shifts that the sign-flip test does not reject. "ranks" gives
            two of Walsh's averages (the means of two differences, or of one with itself), at the
            signed-rank test's critical value for untied ranks, which is conservative under ties.
        confidence_level: The least chance that the interval covers d, between 0 and 1.
        alternative: "two-sided" splits the error rate evenly between the ends. "greater" gives
            a low end alone, and "less" a high end alone.
        nan_policy: "raise" refuses NaN and missing values, and "omit" drops their pairs.
        epsilon: The result contains the exact interval, and lies within the exact one whose error
            rate is smaller by a factor 1 + epsilon. 0 asks for the exact interval.
        backend: The arithmetic, `FLOAT` or `RATIONAL`.
        limits: The most work and memory that the whole search may spend.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `ConfidenceInterval`. An end is infinite if the data are too few for the level. The
        estimate is the mean difference, or under ranks the median of Walsh's averages.

    Raises:
        InvalidInputError: The samples are empty or cannot be paired, a value is not a finite
            number, the level is not between 0 and 1, or an option is unknown.
        LimitExceededError: The search did not end within `limits`.

    >>> print(paired_interval([1, 2, 3, 4, 10], confidence_level=0.9))
    1 to 10 (90% confidence), estimate 4
    """
    check_options(scores=scores, alternative=alternative, nan_policy=nan_policy)
    call = read_call(epsilon, backend, "auto", limits, progress)
    data = read_pairs(x, y, Rules(nan_policy, takes_infinity=False))
    return _interval(data, scores, read_level(confidence_level), alternative, call)


def _interval(
    data: Data, scores: Scores, level: Fraction, alternative: Alternative, call: Call
) -> ConfidenceInterval:
    if data.strata and not data.strata.weight:  # No stratum has both samples.
        call.bar.finish()
        return ConfidenceInterval(-math.inf, math.inf, math.nan, float(level))
    signs = _SIGNS[alternative]
    find = _on_ranks if scores == "ranks" else _on_values
    estimate, ends = find(data, (1 - level) / len(signs), signs, call)
    call.bar.finish()
    low, high = (_rounded_outwards(ends.get(sign), sign) for sign in (1, -1))
    return ConfidenceInterval(low, high, to_float(estimate), float(level))


def _rounded_outwards(end: Fraction | None, sign: int) -> float:
    """A float means the decimal that it prints as, so an end such as 0.3 stays as it is.

    The end rounds to `nearest` and a neighbour's decimal does not, so one step passes the end.
    """
    outside = -sign * math.inf
    if end is None:
        return outside
    nearest = to_float(end)
    meant = Fraction(repr(nearest)) if math.isfinite(nearest) else nearest
    is_inside = meant > end if sign > 0 else meant < end
    return (math.nextafter(nearest, outside) if is_inside else nearest) or 0.0  # Never -0.0.


def _on_values(
    data: Data, rate: Fraction, signs: tuple[int, ...], call: Call
) -> tuple[Fraction, dict[int, Fraction | None]]:
    estimate = (rounded_null(data) or value_null(data)).statistic
    ends = {}
    for done, sign in enumerate(signs):
        part = call.part(100 // (len(signs) - done))
        ends[sign] = end_on_values(data, estimate, rate, sign, part)
    return estimate, ends


def _on_ranks(
    data: Data, rate: Fraction, signs: tuple[int, ...], call: Call
) -> tuple[Fraction, dict[int, Fraction | None]]:
    """The rank statistic counts the pairwise values on one side of the shift."""
    pairwise, depth = Pairwise(data), _critical_value(data, rate, call)
    indices = {1: depth - 1, -1: pairwise.size - depth}
    return pairwise.median, {sign: pairwise.at(indices[sign]) if depth else None for sign in signs}


def _critical_value(data: Data, rate: Fraction, call: Call) -> int:
    """The least k with P(statistic <= k) > rate for untied ranks. Tau's lower bound errs wide."""
    size = len(data.samples[0])
    if strata := data.strata:
        untied, groups, _ = strata.doubled_ranks(np.arange(len(strata.groups.of_items)))
        ranks = Problem.in_groups(groups.for_items(strata.factors) * (untied // 2), 0, groups)
        least = -ranks.slack
    elif data.is_paired:
        ranks, least = Problem(np.arange(1, size + 1), 0, None), 0
    else:
        items = size + len(data.samples[1])
        ranks, least = Problem(np.arange(1, items + 1), 0, size), size * (size + 1) // 2
    count = ranks.total * rate.numerator // rate.denominator + 1
    found = find_tau(ranks, count, call)
    if found.stop:
        raise LimitExceededError(
            f"the search for the critical rank sum {found.reason}",
            "Try a larger epsilon, or higher limits on steps and memory",
            0,
            ranks.total,
            ranks.total,
        )
    return found.bounds.lower - least
