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
    from numba.core.caching import FunctionCache
    from numba.core.dispatcher import Dispatcher
    from numba.extending import overload, register_jitable

__all__ = ["compile_later", "kernel", "overload", "register_jitable"]

Function = TypeVar("Function", bound=Callable[..., object])


class _OptionalCache:
    """A cache only saves time, so one that is damaged, full or read-only is no reason to stop.

    Reading a damaged pickle can raise any exception.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._files = FunctionCache(function)  # type: ignore[no-untyped-call]  # numba's own.

    def __getattr__(self, name: str) -> object:
        return getattr(self._files, name)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return self._ask("load_overload", signature, context)
        except Exception:
            with suppress(OSError):
                self._ask("flush")  # An empty index lets the next save repair the cache.
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            self._ask("save_overload", signature, compiled)

    def _ask(self, method: str, *arguments: object) -> object:
        return getattr(self._files, method)(*arguments)


def kernel(function: Function) -> Function:
    with uninterrupted():
        compiled = njit(nogil=True, error_model="numpy")(function)
    if isinstance(compiled, Dispatcher):  # NUMBA_DISABLE_JIT leaves the function as it is.
        vars(compiled)["compile"] = uninterrupted()(compiled.compile)
        with suppress(RuntimeError, OSError):  # No folder is writable, so there can be no cache.
            vars(compiled)["_cache"] = _OptionalCache(function)
    # A dispatcher is called just as the function that it wraps.
    return cast("Function", compiled)


@cache
def compile_later(
    function: Callable[..., object], helpers: tuple[Callable[..., object], ...]
) -> Callable[..., object]:
    """Compile plain functions whose own module must load without numba."""
    with uninterrupted():
        for helper in helpers:
            register_jitable(helper)
        return kernel(function)
