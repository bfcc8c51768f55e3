"""How every kernel is compiled: cached, without the GIL, and never with fastmath.

No other module imports numba, so that Ctrl-C can never catch it half loaded.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import FrameType
from typing import TypeVar, cast

from fptas_core._backends.kernel_cache import attach_cache


@contextmanager
def uninterrupted() -> Iterator[None]:
    """An interrupt that comes inside the block is delivered at its end.

    An import that is cut short leaves half a package behind, and an exception that is raised in
    a compiler's callback is lost. Python runs signal handlers in the main thread only.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[FrameType | None] = []
    signal.signal(signal.SIGINT, lambda _, frame: held.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(signal.SIGINT, held[0])


with uninterrupted():
    from numba import njit
    from numba.extending import overload, register_jitable

__all__ = ["compile_later", "kernel", "overload", "register_jitable"]

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    with uninterrupted():
        compiled: object = njit(nogil=True, error_model="numpy")(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves the function as it is.
        _compile_uninterrupted(compiled)
        attach_cache(compiled, function)
    # A dispatcher is called just as the function that it wraps.
    return cast("Function", compiled)


def _compile_uninterrupted(dispatcher: object) -> None:
    """numba does not promise this method. Without it, all that is lost is an ill-timed Ctrl-C."""
    method = getattr(dispatcher, "compile", None)
    if callable(method):
        with suppress(TypeError):
            vars(dispatcher)["compile"] = uninterrupted()(method)


@cache
def compile_later(
    function: Callable[..., object], helpers: tuple[Callable[..., object], ...]
) -> Callable[..., object]:
    """Compile plain functions whose own module must load without numba."""
    with uninterrupted():
        for helper in helpers:
            register_jitable(helper)
        return kernel(function)
