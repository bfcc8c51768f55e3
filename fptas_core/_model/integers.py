"""Big-integer helpers, and arrays that hold integers of any size."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from numbers import Rational
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from gmpy2 import comb, mpq, mpz
from numpy.typing import NDArray

Words: TypeAlias = NDArray[np.int64]
# Words, or Python integers as objects. Both take the same operators, but NumPy's stubs know that
# only of words, so it is as words that they are typed.
Integers: TypeAlias = Words
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# Sums below 2^61 leave an int64 room for a sentinel of 2^62 plus one more such sum.
WORD_BITS = 61
_SHORT = 4096
# Below this many words, sorting is as quick as seeing whether they are sorted. A glance at the
# first few settles that for nearly all unsorted data.
_WORTH_A_GLANCE, _GLANCE = 2_000, 64
_WORTH_NARROWING = 100_000


def integer_array(values: Sequence[int] | Integers) -> Integers:
    """Machine words if no subset's sum can pass WORD_BITS, else Python integers."""
    try:
        words = np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.asarray(values, dtype=object)
    fits = (largest_size(words) * len(words)).bit_length() <= WORD_BITS
    return words if fits else words.astype(object)


def extremes(values: Integers) -> tuple[int, int]:
    """The least and the greatest value. In a short array, finding their places is the quicker."""
    if len(values) <= _SHORT:
        return values.item(values.argmin()), values.item(values.argmax())
    return int(values.min()), int(values.max())


def largest_size(values: Integers) -> int:
    """The greatest absolute value, or 0 if there are no values."""
    low, high = extremes(values) if len(values) else (0, 0)
    return max(high, -low)


def run_edges(column: NDArray[np.generic], *others: Integers) -> Words:
    """Where each run of equal rows starts, and where the last one ends."""
    is_edge = np.empty(len(column) + 1, dtype=np.bool_)
    is_edge[0] = is_edge[-1] = True
    np.not_equal(column[1:], column[:-1], out=is_edge[1:-1])
    for other in others:
        is_edge[1:-1] |= other[1:] != other[:-1]
    return is_edge.nonzero()[0]


def prefix_sums(values: Integers) -> Integers:
    """Element k is the sum of the first k values."""
    sums = np.zeros(len(values) + 1, dtype=values.dtype)
    values.cumsum(out=sums[1:])
    return sums


def subset_sums(values: Integers) -> Integers:
    """Element k is the sum of the values at the bits that are set in k."""
    sums: Integers = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate((sums, sums + value))
    return sums


def subset_count(items: int, cardinality: int | None) -> int:
    """How many subsets have this cardinality; all of them for None."""
    if cardinality is None:
        return 1 << items
    return int(comb(items, cardinality)) if 0 <= cardinality <= items else 0


def binomials(items: int, sizes: range) -> Iterator[mpz]:
    """binom(items, k) for consecutive k >= 0, each from the one before."""
    value = comb(items, sizes.start)
    for size in sizes:
        yield value
        value = value * (items - size) // (size + 1)


@Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` copies the terms of a `Rational` without taking their gcd again."""

    numerator: int
    denominator: int


def big_fraction(numerator: int, denominator: int) -> Fraction:
    """Python's own gcd is quadratic, and takes seconds on a million bits."""
    ratio = mpq(numerator, denominator)
    terms = _LowestTerms(int(ratio.numerator), int(ratio.denominator))
    # Type checkers do not follow the registration above.
    return Fraction(cast("Rational", terms))


def decimal_digits(value: int) -> str:
    """str(value), without Python's limit of 4,300 digits."""
    return mpz(value).digits()


def bytes_per_integer(bits: int) -> int:
    """What one element of an integer array occupies: a word, or a pointer and an object."""
    return 8 if bits <= WORD_BITS else 56 + bits // 7


def ascending(weights: Integers) -> Integers:
    """The weights in order. They may share memory with those given, which are left as they are."""
    if len(weights) >= _WORTH_A_GLANCE or weights.dtype != np.int64:
        for view in (weights, weights[::-1]):
            if _is_ascending(view[:_GLANCE]) and _is_ascending(view):
                return np.ascontiguousarray(view)
    return _sort_words(weights) if weights.dtype == np.int64 else _sort_big_integers(weights)


def _is_ascending(weights: Integers) -> bool:
    return bool((weights[:-1] <= weights[1:]).all())


def _sort_words(weights: Integers) -> Integers:
    """A long array sorts twice as quickly as 32-bit numbers, if those hold it."""
    is_narrow = len(weights) >= _WORTH_NARROWING and largest_size(weights).bit_length() < 32
    copy = weights.astype(np.int32 if is_narrow else np.int64)
    copy.sort()
    return copy.astype(np.int64, copy=False)


def _sort_big_integers(weights: Integers) -> Integers:
    """They compare slowly, so their leading bits do most of the sorting."""
    shift = max(0, max(map(int.bit_length, weights.tolist()), default=0) - WORD_BITS)
    if not shift:
        return np.sort(weights.astype(np.int64)).astype(object)
    order = np.argsort((weights >> shift).astype(np.int64))
    # Adding 0 lays fresh copies out in order, so that later passes read memory in sequence.
    return np.sort(weights[order] + 0, kind="stable")
