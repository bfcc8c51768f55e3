"""The two tests."""

from collections.abc import Callable, Hashable, Iterable

from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._model.choices import Method
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number, read_number
from fptas_core.stats._nulls import rank_null
from fptas_core.stats._options import (
    Alternative,
    NanPolicy,
    Scores,
    TwoSided,
    ZeroMethod,
    check_options,
)
from fptas_core.stats._result import PValue
from fptas_core.stats._samples import Rules, read_pairs, read_two_samples
from fptas_core.stats._tails import p_value, p_value_on_ranks, p_value_on_values


def two_sample_test(
    x: Iterable[Number | None],
    y: Iterable[Number | None],
    *,
    strata: tuple[Iterable[Hashable], Iterable[Hashable]] | None = None,
    shift: Number = 0,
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
    """Test whether two independent samples come from one distribution, with a proven p-value.

    Under the null hypothesis the values of x - shift and of y are exchangeable: every way to
    split them into samples of these sizes, within each stratum, is as likely as the one observed.

    Args:
        x, y: The samples, in any iterable, array or Series. A float means the decimal that it
            prints as. Under ranks a value may be infinite.
        strata: A label for each x, and a label for each y. Values are exchanged only with those
            of the same label. On values the test then goes by the sum of x, which on 0/1 data is
            the exact Cochran-Mantel-Haenszel test. On ranks it is van Elteren's test.
        shift: What is subtracted from each x, exactly, before the test.
        scores: "values" for the Fisher-Pitman test, or "ranks" for the Mann-Whitney test, in
            which tied values share their mean rank.
        alternative: "two-sided", "less", or "greater": that x - shift tends to exceed y.
        two_sided: "doubled" is twice the smaller tail, as in SciPy. "centered" is the chance of a
            statistic at least as far from its mean, as in R's coin.
        nan_policy: "raise" refuses NaN and missing values, and "omit" drops them.
        epsilon: The relative width of the bounds. 0 asks for the exact p-value.
        backend: The arithmetic, `FLOAT` or `RATIONAL`.
        method: The counting method, as for `count_knapsack`.
        limits: The most work and memory to spend.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `PValue`, with `lower <= p <= upper <= (1 + epsilon) * lower`. Its statistic is
        mean(x) - shift - mean(y), or under ranks the U of x - shift. If a stratum has m of x among
        N values, its mean difference has the weight m (N - m) / N in a mean, and its U the weight
        1 / (N + 1) in a sum.

    Raises:
        InvalidInputError: A sample is empty, a value is not a number or has no label, or an
            option is unknown.
        LimitExceededError: The bounds did not close within `limits`. The p-value still lies
            between the error's `lower / total` and `upper / total`.

    >>> print(two_sample_test([1, 1, 2, 2], [2, 2, 3, 3, 3], scores="ranks").lower)
    2/21
    """
    check_options(
        scores=scores, alternative=alternative, two_sided=two_sided, nan_policy=nan_policy
    )
    call = read_call(epsilon, backend, method, limits, progress)
    data = read_two_samples(x, y, Rules(nan_policy, takes_infinity=scores == "ranks"), strata)
    data = data.shifted(read_number(shift, "shift"))
    if scores == "ranks":
        return p_value_on_ranks(data, alternative, two_sided, call)
    return p_value_on_values(data, alternative, two_sided, call)


def paired_test(
    x: Iterable[Number | None],
    y: Iterable[Number | None] | None = None,
    *,
    shift: Number = 0,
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
    """Test whether paired differences are symmetric about `shift`, with a proven p-value.

    Under the null hypothesis each difference x - shift - y is as likely to have either sign,
    independently of the others.

    Args:
        x, y: The samples, of one length; without y, x holds the differences. Two pandas Series
            with the same labels are paired by label, and anything else by position. A float means
            the decimal that it prints as. Under ranks a value may be infinite.
        shift: What is subtracted from each difference, exactly, before the test.
        scores: "values" for the sign-flip test, or "ranks" for Wilcoxon's signed-rank test, in
            which differences of equal size share their mean rank.
        zero_method: Under ranks, "wilcox" drops zero differences and then ranks the rest, and
            "pratt" ranks them all and then drops the zeros.
        alternative: "two-sided", "less", or "greater": that x - shift tends to exceed y.
        two_sided: "doubled" or "centered", which agree here, since the statistic is symmetric.
        nan_policy: "raise" refuses NaN and missing values, and "omit" drops their pairs.
        epsilon: The relative width of the bounds. 0 asks for the exact p-value.
        backend: The arithmetic, `FLOAT` or `RATIONAL`.
        method: The counting method, as for `count_knapsack`.
        limits: The most work and memory to spend.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `PValue`, with `lower <= p <= upper <= (1 + epsilon) * lower`. Its statistic is the mean
        of x - shift - y, or under ranks the sum of the ranks of the positive differences.

    Raises:
        InvalidInputError: The samples are empty or cannot be paired, a value is not a number, a
            pair is the same infinity twice, or an option is unknown.
        LimitExceededError: The bounds did not close within `limits`. The p-value still lies
            between the error's `lower / total` and `upper / total`.

    >>> print(paired_test([0.1, 0.2, -0.3], alternative="greater").lower)
    5/8
    """
    check_options(scores=scores, alternative=alternative, two_sided=two_sided)
    check_options(zero_method=zero_method, nan_policy=nan_policy)
    call = read_call(epsilon, backend, method, limits, progress)
    data = read_pairs(x, y, Rules(nan_policy, takes_infinity=scores == "ranks"))
    data = data.shifted(read_number(shift, "shift"))
    if scores == "ranks":
        return p_value(rank_null(data, zero_method), alternative, two_sided, call)
    return p_value_on_values(data, alternative, two_sided, call)
