"""Shifts and intervals on published data, and at the edges."""

import json
import math
import pickle
import sys
from fractions import Fraction

import pytest

from fptas_core import InvalidInputError, LimitExceededError, Limits
from fptas_core.stats import (
    ConfidenceInterval,
    paired_interval,
    paired_test,
    two_sample_interval,
    two_sample_test,
)
from tests.families import uniform

# Water transfer at term and at 12 to 26 weeks: Lloyd et al. (1969), as given by Hollander and
# Wolfe, Nonparametric Statistical Methods (1999), table 4.1.
WATER = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46], [1.15, 0.88, 0.90, 0.74, 1.21]
# Warp breaks by wool: Tippett, Technological Applications of Statistics (1950); R's `warpbreaks`.
WOOL = [
    list(map(int, breaks.split()))
    for breaks in (
        "26 30 54 25 70 52 51 26 67 18 21 29 17 12 18 35 30 36 36 21 24 18 10 43 28 15 26",
        "27 14 29 19 29 31 41 20 44 42 26 19 16 39 28 21 39 29 20 21 24 17 13 15 15 16 28",
    )
]
# Crossed less self-fertilised maize, in eighths of an inch: Darwin (1876), as given by Fisher,
# The Design of Experiments (1935).
MAIZE = [49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48]
BELOW_MINUS_A_SIXTH = -0.16666666666666669


@pytest.mark.parametrize(("data", "expected"), [(WATER, (-0.15, 0.76, 0.305)), (WOOL, (-3, 10, 4))])
def test_intervals_on_ranks_are_those_of_coin(data, expected):
    """From coin's `wilcox_test(..., distribution = "exact", conf.int = TRUE)`."""
    assert two_sample_interval(*data, scores="ranks") == ConfidenceInterval(*expected, 0.95)


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_darwins_maize(epsilon):
    found = paired_interval(MAIZE, epsilon=epsilon)
    assert found == ConfidenceInterval(BELOW_MINUS_A_SIXTH, 41, 314 / 15, 0.95)
    # From R's `wilcox.test(maize, conf.int = TRUE)`.
    ranked = paired_interval(MAIZE, scores="ranks", epsilon=epsilon)
    assert ranked == ConfidenceInterval(4, 41.5, 25, 0.95)


def test_a_shift_is_subtracted_exactly():
    """As floats, 1.1 - 1.2 and 1.3 - 1.2 differ in size."""
    result = paired_test([1.1, 1.3, 1.4, 1.5, 1.6], shift=1.2, scores="ranks")
    assert result.lower == result.upper == Fraction(3, 16)
    assert two_sample_test([0.3, 0.4], [0.2, 0.1], shift=0.1) == two_sample_test(
        [0.2, 0.3], [0.2, 0.1]
    )


@pytest.mark.parametrize("scores", ["values", "ranks"])
def test_too_few_data_give_infinite_ends(scores):
    five = paired_interval([1, 2, 3, 4, 5], scores=scores)
    assert str(five) == "-inf to inf (95% confidence), estimate 3"
    assert pickle.loads(pickle.dumps(five)) == five
    assert paired_interval([1, 2, 3, 4, 5], scores=scores, alternative="greater").low == 1
    assert two_sample_interval([1, 2, 3], [4, 5, 6, 7], scores=scores).high == math.inf


@pytest.mark.parametrize("scores", ["values", "ranks"])
def test_constant_data_give_a_point(scores):
    found = two_sample_interval([0.3] * 40, [0.1] * 30 + [None], scores=scores, nan_policy="omit")
    assert found == ConfidenceInterval(0.2, 0.2, 0.2, 0.95)


@pytest.mark.parametrize("scores", ["values", "ranks"])
@pytest.mark.parametrize(
    ("changes", "low", "high"),
    [
        ([10**17 + k for k in range(1, 7)], 1e17, 1.0000000000000002e17),
        ([Fraction(1, 3)] * 6, 0.3333333333333333, 0.33333333333333337),
        ([k * 10**400 for k in range(1, 7)], sys.float_info.max, math.inf),
        ([Fraction(k, 10**400) for k in range(1, 7)], 0, 5e-324),
    ],
)
def test_ends_that_no_float_holds_are_rounded_outwards(scores, changes, low, high):
    found = paired_interval(changes, scores=scores)
    mirrored = paired_interval([-change for change in changes], scores=scores)
    assert (found.low, found.high) == (low, high) == (-mirrored.high, -mirrored.low)


@pytest.mark.parametrize("exponent", [-300, 300])
def test_the_unit_of_measurement_does_not_matter(exponent):
    found = paired_interval([float(f"{change}e{exponent}") for change in MAIZE])
    unit = Fraction(10) ** exponent
    above = math.nextafter(found.low, math.inf)
    assert Fraction(repr(found.low)) <= -unit / 6 < Fraction(repr(above))
    assert found.high == float(41 * unit)


@pytest.mark.parametrize("scores", ["values", "ranks"])
def test_progress_rises_to_one_and_limits_hold(scores):
    x, y, seen = uniform(150, 10**9), uniform(100, 10**9, 1), []
    two_sample_interval(x, y, scores=scores, progress=seen.append)
    assert len(seen) > 2
    assert (seen, seen[-1]) == (sorted(set(seen)), 1)
    with pytest.raises(LimitExceededError, match=r"testing the shift|critical rank sum"):
        two_sample_interval(x, y, scores=scores, limits=Limits(steps=10))


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (
            lambda: paired_interval([1], confidence_level=95),
            "between 0 and 1, such as 0.95, got 95",
        ),
        (lambda: paired_interval([1], confidence_level=1), "between 0 and 1"),
        (lambda: paired_interval([1, math.inf], scores="ranks"), r"x\[1\] must be a finite"),
        (lambda: two_sample_interval([1], []), "y is empty"),
        (lambda: two_sample_interval([1], [2], alternative="both"), "alternative must be one of"),
        (lambda: paired_test([1], shift=math.nan), "shift must be a finite number"),
    ],
)
def test_bad_input(run, message):
    with pytest.raises(InvalidInputError, match=message):
        run()


def test_the_command_adds_an_interval(fptas):
    maize = "change\n" + "\n".join(map(str, MAIZE))
    shown = fptas("test", "-", "--paired", "--interval", 0.95, "--json", stdin=maize).stdout
    expected = {
        "low": BELOW_MINUS_A_SIXTH,
        "high": 41,
        "estimate": 314 / 15,
        "confidence_level": 0.95,
    }
    assert json.loads(shown)["interval"] == expected
    assert "interval" not in json.loads(
        fptas("test", "-", "--paired", "--json", stdin=maize).stdout
    )
    rows = [f"{value},{name}" for name, part in zip("ab", WATER, strict=True) for value in part]
    water = "\n".join(["transfer,group", *rows])
    shown = fptas("test", "-", "--ranks", "--interval", 0.95, stdin=water).stdout
    assert "interval:  -0.15 to 0.76 (95% confidence), estimate 0.305\n" in shown
    one_sided = "--interval", 0.9, "--alternative", "less", "--json"
    ends = json.loads(fptas("test", "-", *one_sided, stdin=water).stdout)["interval"]
    expected = two_sample_interval(*WATER, confidence_level=0.9, alternative="less")
    assert (ends["low"], ends["high"]) == (None, expected.high)


@pytest.mark.parametrize("sign", ["", "-"])
def test_the_command_takes_a_shift(fptas, sign):
    changes = "\n".join(f"{sign}{change}" for change in (1.1, 1.3, 1.4, 1.5, 1.6))
    shown = fptas("test", "-", "--paired", "--ranks", "--shift", f"{sign}1.2", stdin=changes).stdout
    assert "exactly 3/16" in shown
    assert f"against a shift of {sign}1.2" in shown


@pytest.mark.parametrize("option", [("--interval", 95), ("--interval", "95%"), ("--shift", "nan")])
def test_the_command_names_a_bad_option(fptas, option):
    result = fptas("test", "-", "--paired", *option, stdin="1.5\n2.5")
    assert result.exit_code == 2
    assert f"{option[0]} must be" in result.stderr
