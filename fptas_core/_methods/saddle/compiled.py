"""The probes and the walk, compiled. Importing this module imports numba."""

from collections.abc import Callable

import numpy as np

from fptas_core._backends.jit import kernel, overload, register_jitable
from fptas_core._methods.saddle import probes, walk
from fptas_core._methods.saddle.walk import LANES, Terms, View, damping


def _examine(terms: Terms, start: int, stop: int, view: View, cut: int) -> int:
    """A single point has no slack, and with constant zeros the compiler drops that work."""
    centre_1, centre_2, radius_1, radius_2, _, _, blur, is_paired = view
    if radius_1 | radius_2 | blur:
        return _add_up(terms, start, stop, view, cut)
    zero = np.uint64(0)
    point = centre_1, centre_2, zero, zero, zero, zero, zero, is_paired
    return _add_up(terms, start, stop, point, cut)


def _add_up(terms: Terms, start: int, stop: int, view: View, cut: int) -> int:
    """`walk.examine` as a loop, which can stop early. Unsigned positions let it vectorise."""
    total = np.uint64(0)
    for run in range(start, stop, LANES):
        for i in range(np.uint64(run), np.uint64(run + LANES)):
            term = terms[0, i], terms[1, i], terms[2, i], terms[3, i], terms[4, i], terms[5, i]
            total += np.uint64(damping(term, view))
        if total >= np.uint64(cut):
            return run + LANES - start
    return 0


def _implementation(*_: object) -> Callable[..., int]:
    return _examine


overload(walk.examine, strict=False, inline="always")(_implementation)
register_jitable(forceinline=True)(_add_up)
register_jitable(inline="always")(walk.choose_probe)
register_jitable(inline="always")(walk.view_of)
for helper in (walk.fixed_product, damping, *probes.HELPERS):
    register_jitable(helper)
COMPILED = kernel(probes.make_probes), kernel(walk.walk)
