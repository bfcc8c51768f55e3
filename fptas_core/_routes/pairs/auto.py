"""Two constraints: simplify the problem, then count what is left."""

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import scaling, translating
from fptas_core._model.pair_problem import PairProblem
from fptas_core._routes.pairs.exact import count_exactly
from fptas_core._routes.pairs.simplify import simplify
from fptas_core._routes.scheduler import Answer


def count_pair(problem: PairProblem, call: Call) -> Answer:
    simplified = simplify(problem)
    core, factor = simplified.core, simplified.factor
    if core is None:
        return Bounds.exactly(factor), "staircase" if call.method == "auto" else call.method
    with translating(scaling(factor)):
        bounds, method = count_exactly(core, call)
    return bounds * factor, method
