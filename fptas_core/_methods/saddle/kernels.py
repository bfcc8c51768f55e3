"""Sums and products of the items' waves exp(-2 pi i k w / P), a tile of items at a time.

Every loop over a tile is element by element, so it vectorises without reordering any operation.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._backends.jit import kernel
from fptas_core._model.integers import Floats, Words

Complexes: TypeAlias = NDArray[np.complex128]

_TILE = 512  # Its five arrays stay in the first-level cache.
_RADIANS = math.pi / 2.0**64
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))


@kernel
def fill_waves(phases: Words, sizes: Floats, frequency: int, real: Floats, imag: Floats) -> None:
    """sizes * exp(-2 pi i frequency phases / 2^64), by Taylor series on a half turn."""
    for i in range(len(phases)):
        # Only unsigned products are defined to wrap.
        turn = np.int64(np.uint64(phases[i]) * np.uint64(frequency))
        doubled = turn << 1
        angle = doubled * _RADIANS
        square = angle * angle
        cosine, sine = _COSINE[0], _SINE[0]
        for term in range(1, 11):
            cosine = cosine * square + _COSINE[term]
            sine = sine * square + _SINE[term]
        # Doubling dropped half a turn exactly when it changed the sign.
        size = -sizes[i] if (turn ^ doubled) < 0 else sizes[i]
        real[i] = size * cosine
        imag[i] = -size * (sine * angle)


@kernel
def _wave_sum(phases: Words, sizes: Floats, frequency: int, real: Floats, imag: Floats) -> complex:
    total_real, total_imag = 0.0, 0.0
    for start in range(0, len(phases), _TILE):
        tile = phases[start : start + _TILE]
        fill_waves(tile, sizes[start : start + _TILE], frequency, real, imag)
        for i in range(len(tile)):
            total_real += real[i]
            total_imag += imag[i]
    return complex(total_real, total_imag)


@kernel
def _survives(root: complex, centroid: complex, variance: float, cut: float) -> bool:
    return variance - (root.real * centroid.real - root.imag * centroid.imag) < cut


@kernel
def scan(
    items: tuple[Words, Floats],
    probes: tuple[Words, Floats, Floats],
    roots: Complexes,
    cut: float,
    span: tuple[int, int, int],
    found: tuple[Words, Complexes, Words],
) -> tuple[int, int, int]:
    """Dismiss each frequency with the shortest prefix that can, and its neighbours by the slope."""
    (phases, variances), (ends, totals, slopes), (frequency, stop, quota) = items, probes, span
    real, imag = np.empty(_TILE), np.empty(_TILE)
    count, seen = 0, 0
    while frequency < stop and seen < quota:
        centroid, start, margin, slope = 0j, 0, -1.0, 0.0
        for probe in range(len(ends)):
            end = ends[probe]
            centroid += _wave_sum(phases[start:end], variances[start:end], frequency, real, imag)
            length = math.sqrt(centroid.real * centroid.real + centroid.imag * centroid.imag)
            margin = totals[probe] - (length if len(roots) > 1 else centroid.real) - cut
            start, slope = end, slopes[probe]
            if margin >= 0:
                break
        seen += start + 16
        if margin >= 0:
            frequency = stop if margin > slope * stop else frequency + int(margin / slope)
        else:
            angles = 0
            for root in roots:
                angles += _survives(root, centroid, totals[-1], cut)
            found[0][count], found[1][count], found[2][count] = frequency, centroid, angles
            count += 1
        frequency += 1
    return count, min(frequency, stop), seen


@kernel
def _factor(chance: float, real: float, imag: float, root: complex) -> complex:
    return (1.0 - chance) + complex(real, imag) * root


@kernel
def _tile_product(chances: Floats, root: complex, scratch: Floats) -> complex:
    """The product of 1 - p + wave * root over a tile: four at a time, then by halves."""
    real, imag, left, right = scratch[0], scratch[1], scratch[2], scratch[3]
    width = np.uint64(len(chances) // 4)
    for a in range(width):
        b, c, d = a + width, a + width + width, a + width + width + width
        product = (
            _factor(chances[a], real[a], imag[a], root)
            * _factor(chances[b], real[b], imag[b], root)
        ) * (
            _factor(chances[c], real[c], imag[c], root)
            * _factor(chances[d], real[d], imag[d], root)
        )
        left[a], right[a] = product.real, product.imag
    result = 1.0 + 0j
    for i in range(len(chances) // 4 * 4, len(chances)):
        result *= _factor(chances[i], real[i], imag[i], root)
    return result * _fold(left, right, int(width))


@kernel
def _fold(real: Floats, imag: Floats, length: int) -> complex:
    """The product of the first `length` numbers, which are overwritten."""
    while length > 1:
        half = length // 2
        length -= half
        offset = np.uint64(length)
        for i in range(np.uint64(half)):
            product = complex(real[i], imag[i]) * complex(real[i + offset], imag[i + offset])
            real[i], imag[i] = product.real, product.imag
    return complex(real[0], imag[0]) if length else 1.0 + 0j


@kernel
def transform(
    items: tuple[Words, Floats],
    roots: Complexes,
    cardinality: int,
    test: tuple[float, float],
    survivors: tuple[Words, Complexes],
) -> Complexes:
    """N phi(k) for each survivor. Its value does not depend on the others in the call."""
    (phases, chances), (frequencies, centroids) = items, survivors
    values = np.zeros(len(frequencies), dtype=np.complex128)
    scratch = np.empty((4, _TILE))
    angles, products = np.empty(len(roots), np.int64), np.empty(len(roots), np.complex128)
    for index in range(len(frequencies)):
        alive = 0
        for j in range(len(roots)):
            if _survives(roots[j], centroids[index], test[0], test[1]):
                angles[alive], products[alive] = j, roots[-j * cardinality % len(roots)]
                alive += 1
        for start in range(0, len(phases) if alive else 0, _TILE):
            tile = chances[start : start + _TILE]
            fill_waves(
                phases[start : start + _TILE], tile, frequencies[index], scratch[0], scratch[1]
            )
            for j in range(alive):
                products[j] *= _tile_product(tile, roots[angles[j]], scratch)
        for j in range(alive):
            values[index] += products[j]
    return values
