"""The items in floats, with neighbours merged if there are many. It serves choices, not proofs."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from fptas_core._methods.saddle.system import System
from fptas_core._model.integers import Floats, Words

Rates: TypeAlias = tuple[float, float]

_MOST_GROUPS = 2048
_VALUE_STEPS, _RANK_STEPS = 512, 300


class Sketch(NamedTuple):
    weights: Floats  # A row for each axis.
    counts: Floats

    def log_odds(self, rates: Rates) -> Floats:
        odds: Floats = self.weights[0] * -rates[0] - self.weights[1] * rates[1]
        return odds

    def log_partitions(self, log_odds: Floats) -> Floats:
        """The sum of log(1 + exp(x)) along the last dimension."""
        logs = np.log1p(np.exp(-np.abs(log_odds))) + np.maximum(log_odds, 0)
        sums: Floats = (logs * self.counts).sum(axis=-1)
        return sums


def sketch_of(system: System) -> Sketch:
    (first, second), counts = system.items.weights, system.items.counts
    if not system.is_line or len(counts) <= _MOST_GROUPS:
        return Sketch(np.array((first, second), dtype=float), counts.astype(float))
    starts = _block_starts(first)
    totals = np.add.reduceat(counts, starts).astype(float)
    means = np.add.reduceat(first * counts, starts) / totals
    return Sketch(np.array((means, second[: len(starts)])), totals)


def _block_starts(weights: Words) -> Words:
    """Blocks are narrow in value, and in rank they narrow to single items at both ends."""
    ranks = np.exp(np.linspace(0, math.log(len(weights) / 2), _RANK_STEPS)).astype(np.int64)
    values = np.linspace(weights[0], weights[-1], _VALUE_STEPS, endpoint=False).astype(np.int64)
    return np.unique(
        np.concatenate(([0], ranks, len(weights) - ranks, weights.searchsorted(values)))
    )
