"""Fair allocations among any number of players: exact counts, estimates and draws."""

import typing as _typing

from fptas_core._model.public import load_on_first_use as _load_on_first_use
from fptas_core._model.public import publish as _publish
from fptas_core.multiplayer._classify import classify
from fptas_core.multiplayer._confidence import Estimate
from fptas_core.multiplayer._definitions import Notion
from fptas_core.multiplayer._profile import Profile

if _typing.TYPE_CHECKING:
    from fptas_core.multiplayer._api import (
        count_allocations,
        estimate_allocations,
        sample_allocations,
        verify_allocations,
    )
else:  # These load numba.
    __getattr__, __dir__ = _load_on_first_use(
        globals(),
        {"_api": [f"{verb}_allocations" for verb in ("count", "estimate", "sample", "verify")]},
    )

__all__ = [
    "Estimate",
    "Notion",
    "Profile",
    "classify",
    "count_allocations",
    "estimate_allocations",
    "sample_allocations",
    "verify_allocations",
]

_publish(globals())
