"""Counting, estimating, drawing and verifying: check the arguments, convert, wrap the result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import SupportsIndex

import fptas_core as two_players
from fptas_core import FLOAT, Backend, Count, LimitExceededError, Limits, Method, Report, Valuations
from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._core.budget import OUT_OF_MEMORY, Budget, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Outcome
from fptas_core._model.choices import METHODS, check_choice
from fptas_core._model.errors import InvalidInputError, UnsupportedMethodError, invalid
from fptas_core._model.limits import DEFAULT_LIMITS
from fptas_core._model.numbers import Number, read_number, read_whole_number
from fptas_core._verification.report import Skipped
from fptas_core._verification.verify import VERIFY_LIMITS
from fptas_core.multiplayer._classify import check_applies
from fptas_core.multiplayer._confidence import Estimate
from fptas_core.multiplayer._definitions import Notion, Question, as_for_two
from fptas_core.multiplayer._draws import draw_fair
from fptas_core.multiplayer._estimates import estimate
from fptas_core.multiplayer._exact import PARTITIONS, SEARCH, WalkName, count_exactly
from fptas_core.multiplayer._profile import Good, Player, Profile, whole_values

_EXACT: tuple[Method, ...] = (PARTITIONS, SEARCH, "exhaustive")
_HIGHER_LIMITS = "or higher limits on steps and memory"


def count_allocations(
    profile: Profile,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method | WalkName = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Count:
    """Count the ways to share the goods among the players that meet a notion of fairness.

    Args:
        profile: What each good is worth to each player.
        notion: One of these. "ef1", "efx" and "efx0" need values of zero or more.
            "lpv": nobody values a bundle more than its holder does.
            "ltv": no reassignment of the same bundles raises the total value.
            "ef": envy-free, so nobody prefers another's bundle.
            "ef1": any envy ends on removing some one good from the envied bundle.
            "efx": it ends on removing any one good that the envier values above zero.
            "efx0": it ends on removing any one good.
            "prop": each of the k players gets at least 1/k of what all the goods are worth to them.
        allow_empty: False leaves the allocations in which a player gets nothing out of the count
            and out of its `total`.
        epsilon, backend: For two players, as at the top level. With more, the count is exact and
            made in integers.
        method: "auto" chooses between "partitions" and "search", and "exhaustive" tries every
            allocation. For two players, "auto" and the other methods are the top level's.
        limits: The budget of work and of memory.
        progress: Called with a fraction that rises to 1.

    Returns:
        A `Count`, which is exact if there are three or more players.

    Raises:
        InvalidInputError: An argument is not of the kind above.
        LimitExceededError: The count does not fit `limits`. `estimate_allocations` may.

    >>> count_allocations(Profile([[5, 1, 1, 2], [4, 3, 0, 2], [1, 1, 2, 2]]), "ef1").lower
    21
    """
    question = _question(profile, notion, allow_empty)
    check_choice(method, "method", (*METHODS, PARTITIONS, SEARCH))
    if question.players == 2 and method != "partitions" and method != "search":
        return two_players.count_allocations(
            *_as_pair(profile, notion),
            allow_empty=allow_empty,
            epsilon=epsilon,
            backend=backend,
            method=method,
            limits=limits,
            progress=progress,
        )
    call = read_call(epsilon, backend, "auto", limits, progress)
    for known in (call.method, *_EXACT):
        if method == known:
            return _count(question, call._replace(method=known))
    raise UnsupportedMethodError(
        f"method {method!r} is for two players", f"use 'auto' or one of {_EXACT}"
    )


def estimate_allocations(
    profile: Profile,
    notion: Notion,
    *,
    seed: SupportsIndex,
    epsilon: Number = DEFAULT_EPSILON,
    confidence: Number = 0.999,
    allow_empty: bool = True,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Estimate:
    """Estimate the number of fair allocations from random ones, with a proven confidence.

    Args:
        profile, notion, allow_empty: As for `count_allocations`.
        seed: A whole number, 0 or more. The same arguments and seed give the same result.
        epsilon: The relative width of the bounds. The work grows as 1 / epsilon^2.
        confidence: The least chance, over the seed, that the bounds hold the count.
        limits: The budget of work and of memory.
        progress: Called with a fraction that rises to 1.

    Returns:
        An `Estimate` with `upper <= (1 + epsilon) * lower`. If the exact count is cheaper than the
        draws, it holds that count, and its `draws` is 0.

    Raises:
        InvalidInputError: An argument is not of the kind above.
        LimitExceededError: Fair allocations are too rare to estimate within `limits`, and the
            allocations too many to count. The error's bounds are certain, and so they are wide.

    >>> profile = Profile([range(1, 41), range(40, 0, -1), [7, 9] * 20])
    >>> result = estimate_allocations(profile, "ltv", seed=1, epsilon=0.1)
    >>> round(result.estimate / result.total, 1)
    0.2
    """
    question = _question(profile, notion, allow_empty)
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    seed, level = read_whole_number(seed, "seed", 0), read_number(confidence, "confidence")
    if not 0 < level < 1:
        raise invalid("confidence", "between 0 and 1, such as 0.999", confidence)
    advice = f"Try a larger epsilon, {_HIGHER_LIMITS}"
    with _refusing("the estimate", advice, question):
        result = estimate(question, Fraction(level), seed, call)
    if isinstance(result, Outcome):
        lower, upper, total = result.bounds.lower, result.bounds.upper, question.total
        if lower < upper:
            raise LimitExceededError(f"the estimate {result.reason}", advice, lower, upper, total)
        result = Estimate(lower, upper, lower, total, float(level), 0)
    call.bar.finish()
    return result


def sample_allocations(
    profile: Profile[Player, Good],
    notion: Notion,
    size: SupportsIndex = 1,
    *,
    seed: SupportsIndex,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> tuple[tuple[frozenset[Good], ...], ...]:
    """Draw allocations that meet a notion of fairness, independently and at random.

    Args:
        profile, notion, allow_empty: As for `count_allocations`.
        size: How many draws to make. The same allocation may be drawn more than once.
        seed: A whole number, 0 or more. The same arguments and seed give the same draws.
        epsilon, backend: For two players, as at the top level, where every allocation's chance is
            within a factor 1 + epsilon of uniform. With more, the chances are exactly equal.
        limits: The work and memory that the whole call may take, its result included.
        progress: Called with a fraction that rises to 1.

    Returns:
        A tuple of `size` allocations. Each is a tuple of bundles in the order of `profile.players`.

    Raises:
        InvalidInputError: An argument is not of the kind above, or no allocation meets the notion.
        LimitExceededError: The draws do not fit the limits.

    >>> sample_allocations(Profile([[5, 1, 1], [1, 3, 0], [1, 1, 2]]), "ef", seed=1)
    ((frozenset({0}), frozenset({1}), frozenset({2})),)
    """
    question, goods = _question(profile, notion, allow_empty), profile.goods
    call = read_call(epsilon, backend, "auto", limits, progress)
    seed, size = read_whole_number(seed, "seed", 0), read_whole_number(size, "size", 0)
    if question.players == 2:
        firsts = two_players.sample_allocations(
            *_as_pair(profile, notion),
            size,
            seed=seed,
            allow_empty=allow_empty,
            epsilon=epsilon,
            backend=backend,
            limits=limits,
            progress=progress,
        )
        rows = ([int(good not in first) for good in range(len(goods))] for first in firsts)
        return tuple(_bundles(row, goods, 2) for row in rows)
    with _refusing("drawing", f"Try fewer draws, {_HIGHER_LIMITS}", question):
        owners = draw_fair(question, size, seed, call)
    if len(owners) < size:
        kind = "allocation" if allow_empty else "allocation that gives each player something"
        raise InvalidInputError(f"no {kind} meets notion {notion!r}, so there is nothing to draw")
    call.bar.finish()
    return tuple(_bundles(row, goods, question.players) for row in owners.tolist())


def verify_allocations(
    profile: Profile,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    limits: Limits = VERIFY_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Report:
    """Count fair allocations by each method that fits the limits, and compare the results.

    Args:
        profile, notion, allow_empty, epsilon: As for `count_allocations`.
        limits: The most work and memory for any one run. If it is left out and fewer than two
            methods fit, the others may go on to the default limits of `count_allocations`.
        progress: Called with a fraction that rises to 1.

    Returns:
        A `Report`. It is `ok` if at least two methods gave a count and no check failed. For two
        players it is the top level's.

    Raises:
        InvalidInputError: An argument is not of the kind above. A failed check or a run that
            passes the limits raises nothing: see the report's `problems` and `skipped`.

    >>> verify_allocations(Profile([[5, 1, 1, 2], [4, 3, 0, 2], [1, 1, 2, 2]]), "ef1").ok
    True
    """
    question = _question(profile, notion, allow_empty)
    if question.players == 2:
        return two_players.verify_allocations(
            *_as_pair(profile, notion),
            allow_empty=allow_empty,
            epsilon=epsilon,
            limits=limits,
            progress=progress,
        )
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    runs = {method: _run(question, call, method, limits) for method in _EXACT}
    for method in _EXACT if limits is VERIFY_LIMITS else ():
        counts = [run for run in runs.values() if isinstance(run, Count)]
        if len(counts) < 2 and isinstance(runs[method], Skipped):
            runs[method] = _run(question, call, method, DEFAULT_LIMITS)
    call.bar.finish()
    return Report(
        call.epsilon,
        tuple(run for run in runs.values() if isinstance(run, Count)),
        tuple(run for run in runs.values() if isinstance(run, Skipped)),
    )


def _question(profile: Profile, notion: Notion, allow_empty: bool) -> Question:
    values = whole_values(profile)
    check_applies(profile, values, notion, "notion")
    if not isinstance(allow_empty, bool):
        raise invalid("allow_empty", "True or False", allow_empty)
    return Question(values, notion, allow_empty)


def _as_pair(profile: Profile, notion: Notion) -> tuple[Valuations, two_players.Notion]:
    return Valuations(*profile.values), as_for_two(notion)


def _count(question: Question, call: Call) -> Count:
    count = partial(count_exactly, question, call)
    advice = f"Try estimate_allocations, {_HIGHER_LIMITS}"
    return deliver(call.exactly(), question.total, count, advice)


def _run(question: Question, call: Call, method: Method, limits: Limits) -> Count | Skipped:
    try:
        return _count(question, call._replace(method=method, budget=Budget.of(limits)).filling(30))
    except LimitExceededError as error:
        return Skipped(method, FLOAT.name, error.reason.removeprefix(f"method {method!r} "))


@contextmanager
def _refusing(subject: str, advice: str, question: Question) -> Iterator[None]:
    """For work that proves nothing of the count if it gives up."""
    try:
        yield
    except (GaveUpError, MemoryError) as error:
        reason = error.reason if isinstance(error, GaveUpError) else OUT_OF_MEMORY
        total = question.total
        raise LimitExceededError(f"{subject} {reason}", advice, 0, total, total) from None


def _bundles(
    owners: list[int], goods: tuple[Good, ...], players: int
) -> tuple[frozenset[Good], ...]:
    bundles: list[list[Good]] = [[] for _ in range(players)]
    for owner, good in zip(owners, goods, strict=True):
        bundles[owner].append(good)
    return tuple(map(frozenset, bundles))
