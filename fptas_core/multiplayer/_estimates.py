"""Drawing until the bounds close, or until an exact count looks cheaper.

Floats choose the bets, the route and when to give up. None of those can make a bound wrong.
"""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from gmpy2 import mpq, mpz

from fptas_core._backends import outward
from fptas_core._core.call import Call
from fptas_core._model.integers import Words
from fptas_core.multiplayer._confidence import Estimate, Scoresheet, Wager, level_for
from fptas_core.multiplayer._criteria import Scheme, reduced
from fptas_core.multiplayer._definitions import Question
from fptas_core.multiplayer._draws import Dealer, allowance, hopeful
from fptas_core.multiplayer._exact import ExactOutcome

# With more players, counting the ways to hand out a partition costs more than its hits are worth.
_MOST_PLAYERS_UNLABELLED = 12
_BOLDEST = 0.9


def choose_bets(seen: Scoresheet, level: float, width: float) -> tuple[mpq, mpq]:
    """For the lower and the upper bound: near the best bets for the draws that will be needed."""
    if not seen.hits:
        return mpq(0), mpq(0)
    mean = float(seen.mean)
    variance = float(seen.squares_about(seen.mean)) / seen.draws
    draws = max(_draws_needed(mean, variance / mean**2, level, width), seen.draws)
    caution = math.sqrt(draws * variance / (2 * level))
    rising, falling = 1 / (caution + mean / _BOLDEST), 1 / (caution + float(seen.top))
    return mpq(rising), mpq(min(falling, _BOLDEST))


def _draws_needed(mean: float, spread: float, level: float, width: float) -> float:
    """`spread` is variance / mean^2. The second term rules out rare draws with X = 1."""
    return max(8 * level * spread / width**2, level / (width * mean))


def _least_draws(seen: Scoresheet, level: float, width: float) -> float:
    """What would be needed if the hits so far were too few by bad luck, and all scored alike."""
    rate = min(hopeful(seen.hits) / max(seen.draws, 1), 1)
    score = float(seen.first) / seen.hits if seen.hits else 1
    return _draws_needed(rate * score, 1 / rate - 1, level, width)


def _tally(_: object, scores: Words) -> Counter[int]:
    kinds, times = np.unique(scores[scores > 0], return_counts=True)
    return Counter(dict(zip(kinds.tolist(), times.tolist(), strict=True)))


def _draw_round(dealer: Dealer, draws: int, call: Call) -> Scoresheet:
    """X is the fair share of the k! ways to hand out the draw's bundles, or of the draw alone."""
    ways = 1 if dealer.scheme.is_labelled else math.factorial(dealer.scheme.question.players)
    tally = sum(dealer.round(draws, _tally, call.budget), Counter[int]())
    first, second = (
        sum(times * score**power for score, times in tally.items()) for power in (1, 2)
    )
    sums = mpq(first, ways), mpq(second, ways**2), mpq(max(tally, default=0), ways)
    return Scoresheet(draws, tally.total(), *sums)


def estimate(
    question: Question,
    confidence: Fraction,
    seed: int,
    call: Call,
    count_within: Callable[[int], ExactOutcome],
) -> Estimate | ExactOutcome:
    """An estimate, or an exact count's outcome if that came cheaper or nothing was reached."""
    question, level = reduced(question), level_for(confidence)
    epsilon = call.epsilon
    is_labelled = question.players > min(question.goods, _MOST_PLAYERS_UNLABELLED)
    if not epsilon or question.is_void or not question.values.any():
        return count_within(call.budget.steps_left)
    dealer = Dealer.of(Scheme(question, is_labelled, False), seed, call.budget)
    if isinstance(dealer, str):
        return count_within(call.budget.steps_left)
    aims = float(level), max(float(2 * epsilon / (2 + epsilon)), 1e-50)
    everything, total = mpz(question.players) ** question.goods, question.total
    seen, rising, falling, tried = Scoresheet(), Wager(1), Wager(-1), 0
    while True:
        draws, least = dealer.next_round(call.budget), _least_draws(seen, *aims)
        needed = (least - seen.draws) * dealer.price if draws else math.inf
        if (steps := allowance(needed, tried, call.budget)) or not draws:
            is_last, tried = needed > call.budget.steps_left, steps
            outcome = count_within(steps)
            if not outcome.stopped:
                return outcome
            if is_last:
                return _refusal(outcome, seen)
            continue
        (up, down), centre = choose_bets(seen, *aims), mpq(float(seen.mean))
        fresh = _draw_round(dealer, draws, call)
        rising, falling = rising.after(up, centre, fresh), falling.after(down, centre, fresh)
        seen += fresh
        call.bar.report(seen.draws, int(max(least, seen.draws) * 1.25))
        low, high = rising.bound(level), falling.bound(level)
        lower = min(max(outward.ceil(low * everything), 1 if seen.hits else 0), total)
        upper = max(min(outward.floor(high * everything), total), lower)
        if seen.hits and (upper - lower) * epsilon.denominator <= lower * epsilon.numerator:
            middle = min(max(outward.floor(seen.mean * everything + mpq(1, 2)), lower), upper)
            return Estimate(lower, upper, middle, total, float(confidence), seen.draws)


def _refusal(outcome: ExactOutcome, seen: Scoresheet) -> ExactOutcome:
    reason = (
        f"would not close within the limit on steps, with {seen.hits:,} hits in its first "
        f"{seen.draws:,} draws, and an exact count {outcome.stopped}"
    )
    return ExactOutcome(max(outcome.found, min(seen.hits, 1)), outcome.method, reason)
