"""Compiled kernels on disk, for as long as no source file of the package changes.

numba looks only at a kernel's own file, and pip leaves the cache behind, so a fix to a helper in
another file would never take effect. A cache only saves time: whatever goes wrong with it, the
kernel is compiled afresh. That is why every exception is passed over here. A damaged pickle can
raise any, and so can a numba whose private parts have changed.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType

from fptas_core._backends import IMPORTED_AT_NS

_PACKAGE = Path(__file__).parents[1]
_MARK = "fptas_"


def attach_cache(dispatcher: object, function: Callable[..., object]) -> None:
    """Let numba's `dispatcher` of `function` keep what it compiles, if that is safe."""
    with suppress(Exception):
        idle = vars(dispatcher)["_cache"]
        is_known = callable(idle.load_overload) and callable(idle.save_overload)
        if is_known and _is_running_its_source():
            vars(dispatcher)["_cache"] = _KernelCache(function, idle)


@cache
def _sources() -> tuple[Path, ...]:
    return tuple(sorted(_PACKAGE.rglob("*.py")))


def _is_running_its_source() -> bool:
    """Not in an archive or as bare bytecode, and not after an upgrade under a running program."""
    return Path(__file__) in _sources() and all(
        path.stat().st_ctime_ns <= IMPORTED_AT_NS for path in _sources()
    )


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256()
    for path in _sources():
        name = bytes(path).removeprefix(bytes(_PACKAGE))
        digest.update(b"%b\0%b\0" % (name, path.read_bytes()))
    return _MARK + digest.hexdigest()[:16]


def _renamed(function: Callable[..., object], suffix: str) -> FunctionType:
    assert isinstance(function, FunctionType)
    twin = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    twin.__qualname__ = f"{function.__qualname__}.{suffix}"
    return twin


class _KernelCache:
    """numba's own cache, with the package's fingerprint in each key and in each file's name.

    The key alone would not do. numba reuses file names and writes the index before the code, so
    after a failed write a new key would lead to old code.
    """

    def __init__(self, function: Callable[..., object], idle: object) -> None:
        self._idle = idle
        self._fingerprint = _fingerprint()
        caching = import_module("numba.core.caching")
        self._files = caching.FunctionCache(_renamed(function, self._fingerprint))

    def __getattr__(self, name: str) -> object:
        """Anything else that numba asks is answered as if there were no cache."""
        return getattr(self._idle, name)

    def load_overload(self, signature: object, *rest: object, **options: object) -> object:
        with suppress(Exception):
            return self._files.load_overload((self._fingerprint, signature), *rest, **options)
        with suppress(Exception):
            self._files.flush()  # An empty index lets the next save repair the cache.
        return None

    def save_overload(self, signature: object, *rest: object, **options: object) -> None:
        with suppress(Exception):
            self._delete_retired_files()
        with suppress(Exception):
            self._files.save_overload((self._fingerprint, signature), *rest, **options)

    def _delete_retired_files(self) -> None:
        for path in Path(self._files.cache_path).glob(f"*.{_MARK}*.nb[ic]"):
            if self._fingerprint not in path.name:
                path.unlink(missing_ok=True)
