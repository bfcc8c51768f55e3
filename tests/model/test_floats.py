"""The quick ways to read floats, against the decimals that Python prints."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fptas_core import Knapsack, count_knapsack
from fptas_core._knapsack import rounded
from fptas_core._model import binary_grid, decimals
from fptas_core._model.columns import FloatColumn
from fptas_core.stats import paired_interval, paired_test, two_sample_interval, two_sample_test
from tests.effort import pick
from tests.oracles import assert_encloses, knapsack_count, paired_p, two_sample_p

pytestmark = pytest.mark.properties

DECIMALS = st.builds(
    lambda digits, places: float(f"{digits}e{-places}"),
    st.integers(-(10**17), 10**17) | st.integers(-999, 999) | st.integers(10**15 - 9, 10**15 + 9),
    st.integers(-2, 24),
)
NEIGHBOURS = st.builds(math.nextafter, DECIMALS, st.sampled_from([-math.inf, math.inf]))
FLOATS = st.floats(allow_nan=False, allow_infinity=False)
# Their sums tie as decimals but not as binary values, or miss a tie by the last digit.
CLOSE = st.sampled_from(
    [0.1, 0.2, 0.3, 0.1 + 0.2, -0.1, 0.0, 1 / 3, 2 / 3, 1.0, math.nextafter(1, 2), 1e-17, 1e-300]
) | st.floats(-2, 2)
# Several of these share each nearest double.
LONG = st.builds(
    "{}{:022}".format, st.sampled_from(["0.1", "0.2", "-0.3", "0.0"]), st.integers(0, 3)
)
SHIFTS = st.sampled_from([0, 0.1, Fraction(1, 3), -7, 10**30])
CENTERED = {"scores": "values", "alternative": "two-sided", "two_sided": "centered"}
OPTIONS = st.fixed_dictionaries(
    {
        "scores": st.sampled_from(["values", "ranks"]),
        "alternative": st.sampled_from(["less", "greater", "two-sided"]),
        "two_sided": st.sampled_from(["doubled", "centered"]),
    }
)


def printed(values):
    return [Fraction(str(value)) for value in values]


def with_texts(texts):
    floats = np.array([float(text) for text in texts])
    return FloatColumn(floats, "x", np.array(texts, np.dtypes.StringDType()))


@pytest.fixture(scope="class")
def always_rounding():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(binary_grid, "FEW_FLOATS", 0)
        yield


@given(st.lists(DECIMALS | NEIGHBOURS, min_size=1, max_size=3), st.integers(0, 40))
def test_few_places_give_the_printed_decimals_wherever_they_stand(values, position):
    padded = [*[0.5] * position, *values, *[2.0] * 30]
    instance, exact = Knapsack(np.array(padded), 0), Knapsack(printed(padded), 0)
    assert instance.weights == tuple(printed(padded))
    assert (instance, hash(instance), repr(instance)) == (exact, hash(exact), repr(exact))
    assert exact == instance == pickle.loads(pickle.dumps(instance))


@given(st.lists(st.integers(1 - 10**15, 10**15 - 2), min_size=1, max_size=30), st.integers(0, 22))
def test_fifteen_digits_are_always_recognised(digits, places):
    floats = np.array([float(f"{top}e-{places}") for top in digits])
    tops, bottom = decimals.from_few_places(floats)
    assert [Fraction(int(top), bottom) for top in tops] == [Fraction(d, 10**places) for d in digits]


def test_narrow_floats_keep_their_own_digits():
    generator, size = np.random.default_rng(0), pick(20_000, 2_000_000, 2000)
    every_half = np.arange(2**16, dtype=np.uint16).view(np.float16)
    any_single = generator.integers(2**32, size=size, dtype=np.uint32).view(np.float32)
    ordinary = generator.lognormal(0, 6, size)
    dyadic = np.ldexp(generator.integers(2**12, size=size), generator.integers(-40, 14, size))
    for narrow in (every_half, any_single, *np.float32([ordinary, ordinary.round(3), dyadic])):
        finite = narrow[np.isfinite(narrow)]
        assert decimals.widened(finite).tolist() == [float(str(value)) for value in finite]


@given(st.lists(st.integers(-(2**65), 2**65) | st.integers(2**53 - 2, 2**53 + 2) | CLOSE))
def test_integers_among_floats_stay_whole(values):
    assert Knapsack(values, 0).weights == tuple(printed(values))


@given(st.lists(FLOATS | st.floats(-1e-307, 1e-307), min_size=1, max_size=4))
def test_a_rounded_float_is_within_three_quarters_of_a_unit(values):
    floats = np.array(values)
    grid = binary_grid.BinaryGrid.for_order([floats])
    for word, value in zip(grid.nearest(floats).tolist(), printed(values), strict=True):
        assert abs(word - value / grid.unit) <= Fraction(3, 4)


@pytest.mark.usefixtures("always_rounding")
class TestRoundingAgainstEnumeration:
    @given(st.lists(CLOSE, min_size=1, max_size=8), st.data())
    def test_knapsacks(self, weights, data):
        exact = printed(weights)
        capacity = sum(value for value in exact if data.draw(st.booleans()))
        size = data.draw(st.none() | st.integers(0, len(weights)))
        count = count_knapsack(Knapsack(weights, capacity, size), epsilon=0.9)
        assert count.lower == count.upper == knapsack_count(exact, capacity, size)

    @given(*[st.lists(CLOSE, min_size=1, max_size=5)] * 2, SHIFTS, OPTIONS)
    @example([0.1 + 0.2], [0.0, -0.3], 0, CENTERED)  # The mirror image just misses -0.3.
    def test_two_samples(self, x, y, shift, options):
        result = two_sample_test(x, y, shift=shift, epsilon=0.9, **options)
        moved = [value - Fraction(str(shift)) for value in printed(x)]
        assert result.lower == result.upper == two_sample_p(moved, printed(y), **options)

    @given(
        st.lists(st.tuples(CLOSE, CLOSE), min_size=1, max_size=7),
        SHIFTS,
        OPTIONS,
        st.sampled_from(["wilcox", "pratt"]),
    )
    def test_pairs(self, pairs, shift, options, zero_method):
        options = options | {"zero_method": zero_method}
        result = paired_test(*zip(*pairs, strict=True), shift=shift, epsilon=0.9, **options)
        changes = [a - Fraction(str(shift)) - b for a, b in map(printed, pairs)]
        assert result.lower == result.upper == paired_p(changes, **options)

    @given(st.lists(st.tuples(LONG, LONG | CLOSE.map(repr)), min_size=1, max_size=5), OPTIONS)
    def test_texts_with_more_digits_than_their_doubles(self, pairs, options):
        texts = list(zip(*pairs, strict=True))
        (x, y), columns = map(printed, texts), list(map(with_texts, texts))
        count = count_knapsack(Knapsack(columns[0], x[0]), epsilon=0.9)
        assert count.lower == count.upper == knapsack_count(x, x[0])
        result = two_sample_test(*columns, epsilon=0.9, **options)
        assert result.lower == result.upper == two_sample_p(x, y, **options)
        changes = [a - b for a, b in zip(x, y, strict=True)]
        result = paired_test(*columns, epsilon=0.9, **options)
        assert result.lower == result.upper == paired_p(changes, zero_method="wilcox", **options)

    @pytest.mark.parametrize("scores", ["values", "ranks"])
    @pytest.mark.parametrize("interval", [two_sample_interval, paired_interval])
    def test_intervals_from_texts_that_share_one_double(self, interval, scores):
        texts = [[f"0.1{digit:022}" for digit in sample] for sample in ([9, 4, 7, 8], [1, 5, 2, 0])]
        fast, exact = (
            interval(*map(read, texts), scores=scores, confidence_level=0.7)
            for read in (with_texts, printed)
        )
        assert fast == exact
        assert 0 < fast.low < fast.estimate < fast.high < 1e-22


FAMILIES = {
    "skewed": lambda generator: generator.lognormvariate(0, 1),
    "far from zero": lambda generator: 1e9 + generator.random(),
    "tiny": lambda generator: 1e-310 * generator.gauss(0, 1),
    "tied": lambda generator: math.sqrt(generator.randrange(2, 200)),
    "fifteen digits": lambda generator: round(generator.random() * 9, 14),
}


def assert_overlap(fast, exact):
    assert max(fast.lower, exact.lower) <= min(fast.upper, exact.upper)
    assert_encloses(fast, fast.lower, 0.01)


@pytest.mark.parametrize("seed", range(pick(1, 20, 1)))
@pytest.mark.parametrize("family", FAMILIES)
def test_fast_and_exact_conversion_hold_the_same_count(family, seed):
    generator = random.Random(seed)
    x, y = ([FAMILIES[family](generator) for _ in range(size)] for size in (700, 600))
    capacity = sum(printed(x))
    assert_overlap(*(count_knapsack(Knapsack(w, capacity, 700)) for w in (x + y, printed(x + y))))
    for test, first, options in [
        (two_sample_test, x, {"two_sided": "centered"}),
        (two_sample_test, x, {"alternative": "greater", "shift": (x[0] - y[0]) / 9}),
        (paired_test, x[:600], {}),
        (paired_test, x[:600], {"scores": "ranks"}),
    ]:
        fast, exact = test(first, y, **options), test(printed(first), printed(y), **options)
        assert_overlap(fast, exact)
        assert abs(fast.statistic - exact.statistic) <= 2 * math.ulp(max(map(abs, x + y)))


def test_ordinary_floats_are_never_printed(monkeypatch):
    monkeypatch.delattr(decimals, "from_floats")
    x, y = np.random.default_rng(0).lognormal(size=(2, 2000))
    assert count_knapsack(Knapsack(x, x.sum() / 2.1)).method == "saddle"
    monkeypatch.delattr(decimals, "from_texts")
    long = [with_texts([f"{value:.18e}" for value in sample]) for sample in (x, y)]
    for first, second in [(x, y), (x.round(2), y.round(3)), (x, y.astype(int)), long]:
        for scores in ("values", "ranks"):
            assert two_sample_test(first, second, scores=scores).upper <= 1
        assert paired_test(first, second).upper <= 1
    # Only the observed arrangement is this extreme, and it lies inside the blur.
    assert two_sample_test(x, y + 1000, alternative="less").upper == Fraction(
        1, math.comb(4000, 2000)
    )


def test_rounding_that_hides_the_answer_is_not_used(monkeypatch):
    """Beside a weight of 1e30, all the others round to zero."""
    weights = [1e30, *np.random.default_rng(1).random(1200)]
    fast, exact = (count_knapsack(Knapsack(w, 290)) for w in (weights, printed(weights)))
    assert fast == exact
    monkeypatch.setattr(rounded, "_MOST_STEPS", 0)
    monkeypatch.setattr(rounded, "_MOST_STEPS_PER_ITEM", 0)
    assert count_knapsack(Knapsack(weights[1:], 290)).lower == exact.lower


@pytest.mark.parametrize("exponent", [-30, 30])
def test_few_digits_count_alike_at_any_scale(exponent):
    digits = np.random.default_rng(2).integers(-8, 9, 1200).tolist()
    scaled = paired_test([float(f"{digit}e{exponent}") for digit in digits])
    assert scaled.lower == paired_test(digits).lower
