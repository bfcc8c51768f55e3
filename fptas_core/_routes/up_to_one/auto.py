"""EF1, EFX and EFX0 by the method that the caller named."""

from fptas_core._methods.call import Call
from fptas_core._model.envier import Envier
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.up_to_one.exact import count_exactly, plan


def count_up_to_one(a: Envier, b: Envier, call: Call) -> Answer:
    method, cost = plan(a, b, call)
    call.budget.require(cost)
    return count_exactly(a, b, method, call)
