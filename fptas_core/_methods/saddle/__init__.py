"""A Fourier enclosure around the saddle point. `docs/saddle.md` gives the proof.

`tilt`, `tuning` and `group_block` make choices, in plain floats, and a poor choice costs only time.
The other modules are the proof: integers, rationals, and the numbers of the backend's `Arithmetic`.
"""

from fptas_core._core.call import Call
from fptas_core._core.outcome import Outcome
from fptas_core._core.problem import Problem


def count_saddle(problem: Problem, call: Call, blur: int = 0) -> Outcome:
    """`passes.count_saddle`, loaded on first use so that a small count does not wait for it."""
    from fptas_core._methods.saddle import passes

    return passes.count_saddle(problem, call, blur)
