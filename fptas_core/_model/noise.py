"""Float noise: the stray last digits that binary arithmetic leaves on short decimals.

A float means the decimal that it prints as, so 0.1 + 0.2 is more than 0.3, and 2.3 - 2.2 is not
tied with 1.1 - 1. That is seldom what was meant, so the caller is told. The answer stays.
"""

import inspect
import math
import warnings

import numpy as np

from fptas_core._model.integers import Floats

# A short decimal has at most 10 digits. Noise starts six places after its last one, which happens
# to a measured value twice in a million times, and runs on past 13 digits, which nobody types.
_SHORT, _NOISE, _TYPED_DIGITS = 1e10, 1e-6, 13
_MOST_PLACES = 15
_PROBES = 8
_BLOCK = 1 << 14  # So many doubles stay in the processor's cache.


class FloatNoiseWarning(UserWarning):
    """The values are short decimals but for float noise, which is counted as it stands."""


def find_noise(floats: Floats) -> tuple[int, int] | None:
    """Where these finite values are all short decimals, some of them with noise: the position of
    one with noise, and the number of decimal places to which rounding would take the noise away.
    """
    places, position, start = short_places(floats), None, 0
    while places is not None and start < len(floats):
        block, scale = floats[start : start + _BLOCK], 10.0**places
        with np.errstate(all="ignore"):
            scaled = block * scale
            nearest = np.rint(scaled)
            strays = (nearest / scale != block).nonzero()[0]
            longer = strays[~(abs(scaled - nearest)[strays] <= _NOISE)] if len(strays) else strays
        if len(longer):
            places = short_places(block[longer], places + 1)
            continue
        if len(strays) and position is None:
            if not all(_is_noise(value, places) for value in block[strays[:_PROBES]].tolist()):
                return None
            position = start + int(strays[0])
        start += _BLOCK
    if places is None or position is None or np.abs(floats).max() * 10.0**places >= _SHORT:
        return None
    return position, places


def short_places(floats: Floats, least: int = 0) -> int | None:
    """The fewest decimal places of a spread of the values, noise aside, if they are short."""
    probes = floats[:: len(floats) // _PROBES + 1].tolist()
    largest = max(map(abs, probes), default=0)
    for places in range(least, _MOST_PLACES + 1):
        scale = 10.0**places
        if largest * scale >= _SHORT:
            break
        # Values that all round to zero are not noise, but small.
        is_seen = least or not 0 < largest * scale < 0.5
        if is_seen and all(abs(math.remainder(value * scale, 1)) <= _NOISE for value in probes):
            return places
    return None


def _is_noise(value: float, places: int) -> bool:
    if round(value, places):
        return float(f"{value:.{_TYPED_DIGITS}g}") != value
    # What is left when short decimals cancel has few binary digits, unlike a tiny measurement.
    return abs(value.as_integer_ratio()[0]) < 2**16


def warn_of_noise(floats: Floats, field: str) -> None:
    if found := find_noise(floats):
        position, places = found
        message = (
            f"{field} holds short decimals with float noise, such as {float(floats[position])!r}. "
            "The noise is counted, so it can break a tie or pass a limit; "
            f"numpy.round({field}, {places}) takes it away"
        )
        warnings.warn(message, FloatNoiseWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """A warning should point at the first line outside this package."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("fptas_core."):
        frame, depth = frame.f_back, depth + 1
    return depth
