"""A Fourier enclosure around the saddle point. `docs/saddle.md` gives the proof.

`tilt`, `plan` and `aims` make choices, in plain floats, and a poor choice costs only time. The
other modules are the proof: integers, rationals, and the numbers of the backend's `Arithmetic`.
"""

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds
from fptas_core._model.problem import Problem


def count_saddle(problem: Problem, call: Call, blur: int = 0) -> Bounds:
    """`method.count_saddle`, loaded on first use so that a small count does not wait for it."""
    from fptas_core._methods.saddle import method

    return method.count_saddle(problem, call, blur)
