"""A kernel is compiled again after any change to the package, and only then."""

import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

BACKENDS = Path(__file__).parents[2] / "fptas_core" / "_backends"
KERNEL = """
from fptas_core._backends.jit import kernel, register_jitable
from fptas_core.helper import factor
register_jitable(factor)
@kernel
def scale(x): return factor() * x
"""
REPORT = """
from fptas_core.scaling import scale
print(scale(10), "loaded" if scale.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    """A package of the real backends and one kernel, whose helper is in another file."""
    folder = tmp_path / "fptas_core"
    shutil.copytree(BACKENDS, folder / "_backends", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "__init__.py").write_text("import fptas_core._backends")
    (folder / "scaling.py").write_text(KERNEL)
    (folder / "helper.py").write_text("def factor(): return 2")
    return folder


def run(package, before=""):
    """In a new process, and with no bytecode, which Python itself keys on time and size."""
    result = subprocess.run(
        [sys.executable, "-B", "-c", before + REPORT],
        cwd=package.parent,
        env=os.environ | {"NUMBA_DISABLE_JIT": "0", "NUMBA_CACHE_DIR": ""},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
    return result.stdout.strip()


def cached(package):
    return set(package.rglob("*.nb[ic]"))


def test_a_changed_helper_recompiles_the_kernel_and_an_unchanged_one_does_not(package):
    helper = package / "helper.py"
    assert run(package) == "20 compiled"
    old_files = cached(package)
    helper.touch()
    assert run(package) == "20 loaded"

    before = helper.stat()
    helper.write_text("def factor(): return 3")
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    foreign = package / "__pycache__" / "other.f-1.py311.nbi"
    foreign.touch()
    assert run(package) == "30 compiled"
    assert run(package) == "30 loaded"
    assert not cached(package) & old_files
    assert len(cached(package) - {foreign}) == len(old_files) == 2
    assert foreign.exists()


def test_an_upgrade_under_a_running_program_does_not_file_old_code_as_new(package):
    upgrade = """
import fptas_core.helper, numba, pathlib
pathlib.Path(fptas_core.helper.__file__).write_text("def factor(): return 3")
"""
    assert run(package, upgrade) == "20 compiled"
    assert run(package) == "30 compiled"


def test_a_package_without_source_runs_uncached(package):
    """The kernel's own file stays, so numba alone would cache it."""
    compileall.compile_dir(package, legacy=True, quiet=1)
    for path in set(package.rglob("*.py")) - {package / "scaling.py"}:
        path.unlink()
    assert run(package) == "20 compiled"
    assert not cached(package)


# Each change leaves a numba that works, as a later release would. It is used once beforehand, so
# that its own late imports are done.
OTHER_NUMBA = """
import inspect, numba
from numba.core import caching, dispatcher
numba.njit(lambda: 0)()
def rename(old, new, owner=None):
    if owner:
        setattr(owner, new, getattr(owner, old))
        delattr(owner, old)
    for kind in dispatcher.Dispatcher.__mro__:
        for member in vars(kind).values():
            method = inspect.unwrap(getattr(member, "fget", member))
            if inspect.isfunction(method):
                names = tuple(new if name == old else name for name in method.__code__.co_names)
                method.__code__ = method.__code__.replace(co_names=names)
"""
CHANGES = {
    "no FunctionCache": "del caching.FunctionCache",
    "another FunctionCache": "caching.FunctionCache = lambda function, target: None",
    "no _cache": "rename('_cache', '_store')",
    "no save_overload": "rename('save_overload', 'store', caching.NullCache)",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_numba_with_other_private_parts_runs_uncached(package, change):
    assert run(package, OTHER_NUMBA + CHANGES[change]) == "20 compiled"
    assert not cached(package)


def test_a_numba_whose_dispatcher_has_no_compile_method(package):
    change = """
dispatcher._FunctionCompiler.build = dispatcher._FunctionCompiler.compile
rename("compile", "build", dispatcher.Dispatcher)
"""
    assert run(package, OTHER_NUMBA + change) == "20 compiled"
