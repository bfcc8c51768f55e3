"""Counting, estimating, drawing and verifying: check the arguments, convert, wrap the result."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Literal, SupportsIndex, TypeVar, cast, get_args

import numpy as np
from attrs import evolve

import fptas_core as two_players
from fptas_core import FLOAT, Backend, Count, LimitExceededError, Limits, Method, Report, Valuations
from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._core.budget import OUT_OF_MEMORY, Budget
from fptas_core._core.call import Call
from fptas_core._model.choices import METHODS, check_choice
from fptas_core._model.errors import InvalidInputError, UnsupportedMethodError, invalid
from fptas_core._model.limits import DEFAULT_LIMITS
from fptas_core._model.numbers import Number, read_number, read_whole_number
from fptas_core._verification.report import Skipped
from fptas_core._verification.verify import VERIFY_LIMITS
from fptas_core.multiplayer._classify import check_applies
from fptas_core.multiplayer._confidence import Estimate
from fptas_core.multiplayer._definitions import Notion, Question
from fptas_core.multiplayer._draws import draw_fair
from fptas_core.multiplayer._estimates import estimate
from fptas_core.multiplayer._exact import OUT_OF_REACH, ExactName, ExactOutcome, count_exactly, pay
from fptas_core.multiplayer._profile import Good, Player, Profile, whole_values

Result = TypeVar("Result")

_EXACT: tuple[ExactName, ...] = get_args(ExactName)
_OWN = tuple(method for method in _EXACT if method not in METHODS)
_HIGHER_LIMITS = "or higher limits on steps and memory"


def count_allocations(
    profile: Profile,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method | Literal["partitions", "search"] = "auto",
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
    check_choice(method, "method", METHODS + _OWN)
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
    if method not in ("auto", *_EXACT):
        raise UnsupportedMethodError(
            f"method {method!r} is for two players", f"use 'auto' or one of {_EXACT}"
        )
    outcome = _guarded(partial(count_exactly, question, method, call, limits.steps))
    if outcome.stopped:
        advice = "Try estimate_allocations" + f", {_HIGHER_LIMITS}" * (
            outcome.stopped != OUT_OF_REACH
        )
        raise _refusal(f"method {method!r} {outcome.stopped}", advice, outcome.found, question)
    call.bar.finish()
    return _exact_count(outcome, question, backend)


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
    count_within = partial(_count_within, profile, question, call)
    result = _guarded(partial(estimate, question, Fraction(level), seed, call, count_within))
    if isinstance(result, ExactOutcome):
        if result.stopped:
            advice = f"Try a larger epsilon, {_HIGHER_LIMITS}"
            raise _refusal(f"the estimate {result.stopped}", advice, result.found, question)
        result = Estimate(result.found, result.found, result.found, question.total, float(level), 0)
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
    owners = _guarded(partial(draw_fair, question, size, seed, call)) if size else np.empty(0, int)
    if isinstance(owners, str | ExactOutcome):
        reason = owners if isinstance(owners, str) else owners.stopped
        raise _refusal(f"drawing {reason}", f"Try fewer draws, {_HIGHER_LIMITS}", 0, question)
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
    outcomes: dict[str, ExactOutcome] = {}
    for allowed in (limits, DEFAULT_LIMITS) if limits is VERIFY_LIMITS else (limits,):
        for method in _EXACT:
            reached = [name for name, outcome in outcomes.items() if not outcome.stopped]
            if allowed is limits or (len(reached) < 2 and method not in reached):
                run = call._replace(budget=Budget.of(allowed), bar=call.bar.part(30))
                outcome = _guarded(partial(count_exactly, question, method, run, allowed.steps))
                outcomes[method] = evolve(outcome, method=method)
    call.bar.finish()
    runs = outcomes.values()
    counts = (_exact_count(one, question, FLOAT) for one in runs if not one.stopped)
    skipped = (Skipped(_name(one), FLOAT.name, one.stopped) for one in runs if one.stopped)
    return Report(call.epsilon, tuple(counts), tuple(skipped))


def _question(profile: Profile, notion: Notion, allow_empty: bool) -> Question:
    values = whole_values(profile)
    check_applies(profile, values, notion, "notion")
    if not isinstance(allow_empty, bool):
        raise invalid("allow_empty", "True or False", allow_empty)
    return Question(values, notion, allow_empty)


def _as_pair(profile: Profile, notion: Notion) -> tuple[Valuations, two_players.Notion]:
    """Half of everything is as much as the other player holds, so PROP is envy-freeness."""
    return Valuations(*profile.values), "ef" if notion == "prop" else notion


def _count_within(profile: Profile, question: Question, call: Call, steps: int) -> ExactOutcome:
    """The top level does not say what it spent, so a failure there is charged in full."""
    if question.players > 2:
        return count_exactly(question, "auto", call, steps)
    limits, allow_empty = evolve(call.budget.limits, steps=steps), question.allow_empty
    try:
        count = count_allocations(
            profile, question.notion, allow_empty=allow_empty, epsilon=0, limits=limits
        )
    except LimitExceededError as error:
        pay(call.budget, steps)
        return ExactOutcome(error.lower, "search", f"was refused: {error.reason}")
    return ExactOutcome(count.lower, "search")


def _guarded(work: Callable[[], Result]) -> Result | ExactOutcome:
    try:
        return work()
    except MemoryError:
        return ExactOutcome(0, "search", OUT_OF_MEMORY)


def _name(outcome: ExactOutcome) -> Method:
    return cast("Method", outcome.method)  # `Method` is released, and lists the top level's alone.


def _exact_count(outcome: ExactOutcome, question: Question, backend: Backend) -> Count:
    return Count(outcome.found, outcome.found, question.total, _name(outcome), backend.name)


def _refusal(reason: str, advice: str, lower: int, question: Question) -> LimitExceededError:
    total = question.total
    return LimitExceededError(reason, advice, lower, total, total)


def _bundles(
    owners: list[int], goods: tuple[Good, ...], players: int
) -> tuple[frozenset[Good], ...]:
    bundles: list[list[Good]] = [[] for _ in range(players)]
    for owner, good in zip(owners, goods, strict=True):
        bundles[owner].append(good)
    return tuple(map(frozenset, bundles))
