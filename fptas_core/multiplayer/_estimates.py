"""Drawing until the bounds close, or until an exact count looks cheaper.

Floats choose the bets, the route and when to give up. None of those can make a bound wrong.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np
from attrs import evolve
from gmpy2 import mpq, mpz

from fptas_core._backends import outward
from fptas_core._core.budget import Budget, Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import EXACT, Bounds, Outcome, Stop, attempt
from fptas_core._core.progress import ProgressBar
from fptas_core._division.allocations import solve_allocations
from fptas_core._model.integers import Words
from fptas_core.multiplayer._confidence import Estimate, Scoresheet, Wager, level_for
from fptas_core.multiplayer._criteria import Scheme, reduced
from fptas_core.multiplayer._definitions import Question, as_for_two
from fptas_core.multiplayer._draws import Dealer, allowance, hopeful
from fptas_core.multiplayer._exact import count_exactly, sure_cost

# With more players, counting the ways to hand out a partition costs more than its hits are worth.
_MOST_PLAYERS_UNLABELLED = 12
_BOLDEST = 0.9
_SUREST = math.nextafter(1, 0)  # Rounding a confidence up to 1 would claim certainty.
_NARROWEST = 1e-50  # No limit allows the draws for this width, and its square is still a float.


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


def estimate(question: Question, confidence: Fraction, seed: int, call: Call) -> Estimate | Outcome:
    """An estimate, or an exact count's outcome if that came cheaper or nothing was reached."""
    question, level, budget = reduced(question), level_for(confidence), call.budget
    is_labelled = question.players > min(question.goods, _MOST_PLAYERS_UNLABELLED)
    try:
        dealer = Dealer.of(Scheme(question, is_labelled, False), seed, budget)
    except GaveUpError as error:
        return _last_resort(question, call, error.reason, 0)
    aims = float(level), max(float(outward.log_allowance(call.epsilon)), _NARROWEST)
    everything, total = mpz(question.players) ** question.goods, question.total
    seen, rising, falling, tried = Scoresheet(), Wager(1), Wager(-1), 0
    sure = sure_cost(question) if question.players > 2 else None
    while True:
        draws, least = dealer.next_round(budget), _least_draws(seen, *aims)
        needed = (least - seen.draws) * dealer.price if draws else math.inf
        if needed > budget.steps_left:
            so_far = f", with {seen.hits:,} hits in its first {seen.draws:,} draws"
            reason = "would not close within the limit on steps" + so_far * (seen.draws > 0)
            return _last_resort(question, call, reason, seen.hits)
        if steps := _steps_for_count(needed, tried, sure, budget):
            tried, outcome = steps, _count(question, call.at_most(steps))
            if outcome.meets(EXACT):
                return outcome
            continue
        (up, down), centre = choose_bets(seen, *aims), mpq(float(seen.mean))
        fresh = _draw_round(dealer, draws, call)
        rising, falling = rising.after(up, centre, fresh), falling.after(down, centre, fresh)
        seen += fresh
        call.bar.report(seen.draws, int(max(least, seen.draws) * 1.25))
        lower = min(max(outward.ceil(rising.bound(level) * everything), min(seen.hits, 1)), total)
        upper = max(min(outward.floor(falling.bound(level) * everything), total), lower)
        if seen.hits and call.goal.is_met(Bounds(lower, upper)):
            middle = min(max(outward.floor(seen.mean * everything + mpq(1, 2)), lower), upper)
            stated = min(float(confidence), _SUREST)
            return Estimate(lower, upper, middle, total, stated, seen.draws)


def _steps_for_count(needed: float, tried: int, sure: Cost | None, budget: Budget) -> int:
    """`needed` errs low, so draws that may run out of steps yield to a count that cannot."""
    left = budget.steps_left
    if sure and budget.affords(sure) and needed > min(sure.steps, left // 2) and tried < left:
        return left
    return allowance(needed, tried, budget)


def _count(question: Question, call: Call) -> Outcome:
    """Two players go to the top level, and leave the bar alone, since most attempts fail."""
    if question.players > 2:
        return count_exactly(question, call)
    call = call.exactly()._replace(bar=ProgressBar())
    (a, b), notion = question.values.tolist(), as_for_two(question.notion)
    count = partial(solve_allocations, a, b, notion, question.allow_empty, call)
    anything = Bounds(0, question.total)
    return attempt(count, anything, "auto") & anything


def _last_resort(question: Question, call: Call, reason: str, hits: int) -> Outcome:
    """Draws will not do, so an exact count gets all the steps that are left."""
    outcome = _count(question, call) & Bounds(min(hits, 1), question.total)
    if outcome.meets(EXACT):
        return outcome
    return evolve(outcome, stop=Stop(f"{reason}, and an exact count {outcome.reason}"))
