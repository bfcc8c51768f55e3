"""The items in floats, with neighbours merged if there are many. It serves choices, not proofs."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from fptas_core._methods.saddle.system import System
from fptas_core._model.integers import Floats, Words

Rates: TypeAlias = tuple[float, float]

_MOST_GROUPS = 2048
_MOST_LOG_ODDS = 140.0
_VALUE_STEPS, _RANK_STEPS = 512, 300


class Sketch(NamedTuple):
    weights: tuple[Floats, Floats]
    counts: Floats

    def log_odds(self, rates: Rates) -> Floats:
        return self.weights[0] * -rates[0] - self.weights[1] * rates[1]

    def log_partition(self, log_odds: Floats, odds: Floats) -> float:
        """The sum of log(1 + exp(x)). Where the odds were clipped from above, that is x itself."""
        return dot(np.maximum(np.log(1 + odds), log_odds), self.counts)


def odds_of(log_odds: Floats) -> Floats:
    """Clipped, so that nothing made of them overflows or underflows."""
    odds: Floats = np.exp(np.minimum(np.maximum(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS))
    return odds


def dot(left: Floats, right: Floats) -> float:
    """BLAS would start threads on long arrays, and its result would depend on how many."""
    return float(left.dot(right) if len(left) <= 4096 else np.einsum("i,i", left, right))


def sketch_of(system: System) -> Sketch:
    (first, second), counts = system.items.weights, system.items.counts
    if not system.is_line or len(counts) <= _MOST_GROUPS:
        return Sketch((first.astype(float), second.astype(float)), counts.astype(float))
    starts = _block_starts(first)
    totals = np.add.reduceat(counts, starts).astype(float)
    means = np.add.reduceat(first * counts, starts) / totals
    return Sketch((means, second[: len(starts)].astype(float)), totals)


def _block_starts(weights: Words) -> Words:
    """Blocks are narrow in value, and in rank they narrow to single items at both ends."""
    ranks = np.exp(np.linspace(0, math.log(len(weights) / 2), _RANK_STEPS)).astype(np.int64)
    values = np.linspace(weights[0], weights[-1], _VALUE_STEPS, endpoint=False).astype(np.int64)
    return np.unique(
        np.concatenate(([0], ranks, len(weights) - ranks, weights.searchsorted(values)))
    )
