"""Knapsack and allocation counts with proven bounds.

Every count is two integers with `lower <= true <= upper <= (1 + epsilon) * lower`.
"""

import typing as _typing

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._backends.rational import RATIONAL
from fptas_core._model.capacity import Capacity

# Not offered, but these two appear in tracebacks and pickles under this module's name.
from fptas_core._model.capacity import CapacityLimitError as CapacityLimitError
from fptas_core._model.choices import Method, Notion
from fptas_core._model.count import Count
from fptas_core._model.errors import FptasError, InvalidInputError, LimitExceededError
from fptas_core._model.errors import UnsupportedMethodError as UnsupportedMethodError
from fptas_core._model.instances import Knapsack, Valuations
from fptas_core._model.limits import Limits
from fptas_core._model.public import load_on_first_use as _load_on_first_use
from fptas_core._model.public import publish as _publish

if _typing.TYPE_CHECKING:
    from fptas_core._api.allocations import classify, count_allocations
    from fptas_core._api.draws import sample_allocations, sample_knapsack
    from fptas_core._api.knapsack import count_knapsack
    from fptas_core._api.least_capacity import least_capacity
    from fptas_core._verification import Report, verify_allocations, verify_knapsack
else:
    __getattr__, __dir__ = _load_on_first_use(
        globals(),
        {
            "_api.allocations": ["classify", "count_allocations"],
            "_api.knapsack": ["count_knapsack"],
            "_api.draws": ["sample_allocations", "sample_knapsack"],
            "_api.least_capacity": ["least_capacity"],
            "_verification": ["Report", "verify_allocations", "verify_knapsack"],
        },
    )

__version__ = "0.3.0"

__all__ = [
    "FLOAT",
    "RATIONAL",
    "Backend",
    "Capacity",
    "Count",
    "FptasError",
    "InvalidInputError",
    "Knapsack",
    "LimitExceededError",
    "Limits",
    "Method",
    "Notion",
    "Report",
    "Valuations",
    "classify",
    "count_allocations",
    "count_knapsack",
    "least_capacity",
    "sample_allocations",
    "sample_knapsack",
    "verify_allocations",
    "verify_knapsack",
]

_publish(globals())
