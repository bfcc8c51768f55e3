"""The exact random choices that every draw is made of."""

import random
from collections import Counter
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from attrs import evolve

from fptas_core._sampling import randomness, scores
from fptas_core._sampling.randomness import RandomBits
from tests.calls import two_constraints
from tests.oracles import subsets


@pytest.mark.parametrize("are_odds", [False, True])
@pytest.mark.parametrize("bits", [31, 95, 159])
def test_the_bounds_on_a_chance_hold_it_closely(are_odds, bits):
    rng = random.Random(1)
    exponents = [0, 1, *(rng.getrandbits(rng.randint(1, 56)) for _ in range(500))]
    lows, highs = randomness._chances(np.array(exponents), are_odds, bits)
    with gmpy2.context(precision=600):
        for exponent, low, high in zip(exponents, lows.tolist(), highs.tolist(), strict=True):
            power = (1 - gmpy2.mpfr(2) ** -26) ** exponent
            chance = 2 * power / (1 + power) if are_odds else power
            assert low <= chance * 2**bits <= high <= low + 32


def test_tosses_that_the_first_bits_leave_open_have_the_right_chance():
    undecided = randomness.Coins(
        np.array([2**26]), False, *np.array([[0], [2**31]], dtype=np.uint32)
    )
    assert undecided.toss(3000, RandomBits(1)).mean() == pytest.approx(np.exp(-1), abs=0.035)


def test_tied_keys_favour_no_place():
    class Coarse(RandomBits):
        def keys(self, rows, columns):
            return super().keys(rows, columns) % 3

    is_open = np.tile([True, False, True, True, True], (3000, 1))
    seen = Counter(map(bytes, Coarse(1).subsets(is_open, np.full(3000, 2))))
    assert all(sum(row) == 2 and not row[1] for row in seen)
    assert len(seen) == 6
    assert all(410 < count < 590 for count in seen.values())


def test_no_solution_passes_the_ceiling_whatever_the_tilt():
    rng = random.Random(2)
    for _ in range(300):
        top, size = rng.choice([5, 10**9, 10**40]), rng.choice([None, 3])
        rows = [[rng.randint(-top, top) for _ in range(6)] for _ in range(1 if size else 2)]
        rooms = [sum(row[:3]) for row in rows]
        region = evolve(two_constraints(rows, rooms), cardinality=size)
        rates = [Fraction(rng.uniform(-1, 10 ** rng.randint(0, 3))) / top for _ in rows]
        found = scores._biased(region, rates, Fraction(rng.uniform(-99, 99)) if size else 0)
        for subset in subsets(range(6), size):
            if all(sum(r[i] for i in subset) <= c for r, c in zip(rows, rooms, strict=True)):
                assert sum(found.each[i] for i in subset) <= found.ceiling
