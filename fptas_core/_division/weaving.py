"""The two steps of `dominance`, compiled. Importing this module imports numba.

A list holds only the subsets' bits. A subset's value is looked up in two short tables, one for its
low bits and one for its high bits, and in as many limbs as it takes to tell two values apart.
"""

from collections.abc import Sequence

import numpy as np

from fptas_core._backends.jit import kernel, register_jitable
from fptas_core._core.problem import Constraint
from fptas_core._model.integers import Words, subset_sums

# A value adds up fewer than 64 terms, whose limbs are never carried. So all that follows a limb is
# worth under 64 of its units, and 64 << 55 plus a difference of two such sums fits a word.
_LIMB_BITS, _MOST_TERMS = 55, 64
_DIGIT_BITS = 6
_DIGITS = 1 << _DIGIT_BITS


def weave(constraint: Constraint) -> Words:
    """As `dominance._weave`. Each half is listed already in order, by merging."""
    weights: list[int] = constraint.weights.tolist()
    half, bits = len(weights) // 2, constraint.span.bit_length()
    entries, low_bits = (1 << half) + (1 << len(weights) - half), (len(weights) - half + 1) // 2
    kind: type = np.int32 if entries < 2**30 else np.int64
    lists, tables = list[Words](), list[Words]()
    for start, terms in (0, weights[:half]), (constraint.capacity, [-w for w in weights[half:]]):
        tables.append(table := _tables(start, terms, low_bits, bits))
        listed: Words = np.empty(1 << len(terms), dtype=kind)
        lists.append(listed)
        listed[0] = sum(1 << item for item, term in enumerate(terms) if term < 0)
        for item in range(len(terms)):
            _add_item(listed, item, table, low_bits)
    order: Words = np.empty(entries, dtype=kind)
    _merge(lists[0], lists[1], tables[0], tables[1], low_bits, order)
    return order


def _tables(start: int, terms: Sequence[int], low_bits: int, bits: int) -> Words:
    """[limb, low or high, those bits of a subset]. No term or start has more than `bits` bits.

    The first limb is full and has the sign, and the others are not negative.
    """
    padded = np.array([start, *terms, *[0] * (2 * low_bits - len(terms))], dtype=object)
    count = bits // _LIMB_BITS + 1
    padded <<= count * _LIMB_BITS - bits
    tables = np.empty((count, 2, 1 << low_bits), dtype=np.int64)
    for limb in reversed(range(count)):
        words = (padded & (1 << _LIMB_BITS) - 1 if limb else padded).astype(np.int64)
        tables[limb, 0] = words[0] + subset_sums(words[1 : low_bits + 1])
        tables[limb, 1] = subset_sums(words[low_bits + 1 :])
        padded >>= _LIMB_BITS
    return tables


@register_jitable(forceinline=True)
def _limb(tables: Words, limb: int, subset: int, low_bits: int) -> int:
    """Unsigned positions avoid numba's wraparound."""
    low, high = np.uint64(subset & (1 << low_bits) - 1), np.uint64(subset >> low_bits)
    return int(tables[limb, 0, low] + tables[limb, 1, high])


@register_jitable(forceinline=True)
def _is_at_most(one: int, ones: Words, other: int, others: Words, low_bits: int) -> bool:
    gap, limb = _limb(others, 0, other, low_bits) - _limb(ones, 0, one, low_bits), 1
    while limb < len(ones) and abs(gap) < _MOST_TERMS:
        gap <<= _LIMB_BITS
        gap += _limb(others, limb, other, low_bits) - _limb(ones, limb, one, low_bits)
        limb += 1
    return gap >= 0


@kernel
def _add_item(listed: Words, item: int, tables: Words, low_bits: int) -> None:
    """Merge the list so far with its copy in which the item is turned, in place from the top.

    Turning an item from its state in the least subset lowers no value, so the copy runs out first.
    """
    i = j = (1 << item) - 1
    while j >= 0:
        kept, turned = int(listed[np.uint64(i)]), int(listed[np.uint64(j)]) ^ 1 << item
        takes_turned = int(_is_at_most(kept, tables, turned, tables, low_bits))
        listed[np.uint64(i + j + 1)] = kept ^ (kept ^ turned) & -takes_turned
        i, j = i + takes_turned - 1, j - takes_turned


@kernel
def _merge(
    points: Words, queries: Words, ones: Words, others: Words, low_bits: int, order: Words
) -> None:
    i = j = 0
    while i < len(points) and j < len(queries):
        point, query = int(points[np.uint64(i)]), int(queries[np.uint64(j)])
        takes_point = int(_is_at_most(point, ones, query, others, low_bits))
        query += len(points)
        order[np.uint64(i + j)] = query ^ (query ^ point) & -takes_point
        i, j = i + takes_point, j + 1 - takes_point
    for rest in range(i, len(points)):
        order[rest + j] = points[rest]
    for rest in range(j, len(queries)):
        order[i + rest] = queries[rest] + len(points)


def count_pairs(keys: Words) -> int:
    """As `dominance._count_pairs`, six bits at a time."""
    count, spare = 0, np.empty_like(keys)
    below, places = np.empty(_DIGITS, dtype=keys.dtype), np.empty(_DIGITS, dtype=np.int64)
    for shift in reversed(range(0, (len(keys) - 1).bit_length(), _DIGIT_BITS)):
        high, low = _radix_pass(keys, shift, below, places, spare)
        count, keys, spare = count + (int(high) << 32) + int(low), spare, keys
    return count


@kernel
def _radix_pass(
    keys: Words, shift: int, below: Words, places: Words, split: Words
) -> tuple[int, int]:
    """The pairs whose ranks first differ in this digit, as high * 2^32 + low.

    The ranks are 0, 1, 2 and so on, so it is known where those with each digit will start. `below`
    counts the points so far under each digit, among the keys that agree in the higher digits.
    """
    high = low = 0
    for start in range(0, len(keys), _DIGITS << shift):
        for digit in range(_DIGITS):
            below[digit], places[digit] = 0, start + (digit << shift)
        for at in range(start, min(start + (_DIGITS << shift), len(keys))):
            key = int(keys[np.uint64(at)])
            own, is_query = key >> shift + 1 & _DIGITS - 1, key & 1
            low += int(below[own]) & -is_query
            high, low = high + (low >> 32), low & 2**32 - 1
            split[np.uint64(places[own])] = key
            places[own] += 1
            least = np.int32(own + _DIGITS * is_query)
            for digit in range(_DIGITS):
                below[digit] += np.int32(digit) > least
    return high, low
