"""The two tests: from samples to scores, and the sum of them that was observed."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._model.choices import Method
from fptas_core._model.columns import align
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core.stats._options import (
    Alternative,
    NanPolicy,
    Scores,
    TwoSided,
    ZeroMethod,
    check_options,
)
from fptas_core.stats._result import PValue
from fptas_core.stats._samples import differences, doubled_ranks, read_samples
from fptas_core.stats._tails import Null, p_value


def two_sample_test(
    x: Iterable[Number | None],
    y: Iterable[Number | None],
    *,
    scores: Scores = "values",
    alternative: Alternative = "two-sided",
    two_sided: TwoSided = "doubled",
    nan_policy: NanPolicy = "raise",
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> PValue:
    """The Fisher-Pitman test on values, or the Mann-Whitney test on midranks.

    The statistic is mean(x) - mean(y), or the U of x. "greater" means that x tends to exceed y.

    >>> print(two_sample_test([1, 1, 2, 2], [2, 2, 3, 3, 3], scores="ranks").lower)
    2/21
    """
    check_options(
        scores=scores, alternative=alternative, two_sided=two_sided, nan_policy=nan_policy
    )
    call = read_call(epsilon, backend, method, limits, progress)
    (first,), (second,) = read_samples(nan_policy, x=x), read_samples(nan_policy, y=y)
    left, right, denominator = align(first, second, "x and y")
    size, pooled = len(left), left + right
    if scores == "ranks":
        pooled = doubled_ranks(pooled)
        statistic = Fraction(sum(pooled[:size]) - size * (size + 1), 2)
    else:
        statistic = (Fraction(sum(left), size) - Fraction(sum(right), len(right))) / denominator
    null = Null(pooled, size, sum(pooled[:size]))
    return p_value(null, alternative, two_sided, _to_float(statistic), call)


def paired_test(
    x: Iterable[Number | None],
    y: Iterable[Number | None] | None = None,
    *,
    scores: Scores = "values",
    zero_method: ZeroMethod = "wilcox",
    alternative: Alternative = "two-sided",
    two_sided: TwoSided = "doubled",
    nan_policy: NanPolicy = "raise",
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> PValue:
    """The sign-flip test on the differences x - y, or the Wilcoxon test on their midranks.

    Without y, x holds the differences. The statistic is their mean, or the positive ranks' sum.

    >>> print(paired_test([0.1, 0.2, -0.3], alternative="greater").lower)
    5/8
    """
    check_options(scores=scores, alternative=alternative, two_sided=two_sided)
    check_options(zero_method=zero_method, nan_policy=nan_policy)
    call = read_call(epsilon, backend, method, limits, progress)
    if y is None:
        (changes,) = read_samples(nan_policy, x=x)
    else:
        changes = differences(*read_samples(nan_policy, x=x, y=y))
    signed = [d for d in changes.numerators if d or zero_method == "pratt"]
    sizes = [abs(d) for d in signed]
    if scores == "ranks":
        sizes = doubled_ranks(sizes)
    positive = sum(size for size, d in zip(sizes, signed, strict=True) if d > 0)
    mean = Fraction(sum(signed), len(changes) * changes.denominator)
    statistic = Fraction(positive, 2) if scores == "ranks" else mean
    null = Null([size for size, d in zip(sizes, signed, strict=True) if d], None, positive)
    return p_value(null, alternative, two_sided, _to_float(statistic), call)


def _to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
