"""How every kernel is compiled: cached, without the GIL, and never with fastmath."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    try:
        compiled = njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No folder is writable, so there can be no cache.
        compiled = njit(nogil=True, error_model="numpy")(function)
    # A dispatcher is called just as the function that it wraps.
    return cast("Function", compiled)


@cache
def compile_later(
    function: Callable[..., object], helpers: tuple[Callable[..., object], ...]
) -> Callable[..., object]:
    """Compile plain functions whose own module must load without numba."""
    for helper in helpers:
        register_jitable(helper)
    return kernel(function)
