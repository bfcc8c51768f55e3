"""A count survives a bad compile cache, Ctrl-C at a bad moment, and a lack of threads."""

import importlib.util
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from fptas_core._backends import threads

ROOT = Path(__file__).parents[2]
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def python(script, **environment):
    result = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "0"} | environment,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.split()


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """Each load is a new dispatcher for one function, as a new process would have."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.DISABLE_JIT", False)
    source = tmp_path / "doubling.py"
    source.write_text("from fptas_core._backends.jit import kernel\n@kernel\ndef f(x): return 2*x")

    def load():
        spec = importlib.util.spec_from_file_location("doubling", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.f

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-20], lambda _: b"text"])
def test_a_damaged_cache_is_passed_over_and_repaired(load_kernel, tmp_path, suffix, damage):
    assert load_kernel()(2) == 4
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert load_kernel()(3) == 6
    repaired = load_kernel()
    assert repaired(4) == 8
    assert sum(repaired.stats.cache_hits.values()) == 1


def test_a_cache_folder_that_turns_unwritable(load_kernel, tmp_path):
    double = load_kernel()
    (folder,) = (tmp_path / "cache").iterdir()
    folder.rmdir()
    folder.touch()
    assert double(5) == 10


# The smallest kernel, which counts the three pairs from {0, 1} that add up to at most 1.
KERNEL = """
import numpy as np
def run():
    from fptas_core._methods.staircase.merging import join_rows
    share, exponent = join_rows(np.arange(2), np.arange(1., 3), np.arange(2), np.arange(1., 3), 1)
    print(share * 2**exponent)
"""


@POSIX
def test_a_full_disk(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert python(f"{KERNEL}\n{limit}\nrun()", NUMBA_CACHE_DIR=str(tmp_path)) == ["3.0"]
    assert not list(tmp_path.rglob("*.nbc"))


# Each moment sends one interrupt. The last is inside a callback from LLVM, which drops exceptions.
INTERRUPTS = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def at(is_the_moment):
    def watch(frame, event, _):
        if event == "call" and is_the_moment(frame.f_code):
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)
    sys.setprofile(watch)
    try:
        run()
    except KeyboardInterrupt:
        print("interrupted")
at(lambda code: code.co_filename.endswith("numba/core/dispatcher.py"))
at(lambda code: code.co_name == "_raw_object_cache_notify")
run()
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


@POSIX
def test_ctrl_c_during_the_import_and_the_compilation(tmp_path):
    output = python(KERNEL + INTERRUPTS, NUMBA_CACHE_DIR=str(tmp_path))
    assert output == ["interrupted", "interrupted", "3.0", "True"]


LATE_THREAD = """
import threading
def count():
    threading.main_thread().join()
    from fptas_core import Knapsack, count_knapsack
    from tests.families import uniform
    odd = [1, *(2 * weight for weight in uniform(41, 10**9))]
    print(count_knapsack(Knapsack(odd, sum(odd) // 2), epsilon=0).lower)
threading.Thread(target=count).start()
"""


def test_a_count_in_a_thread_that_outlives_the_main_one():
    assert python(LATE_THREAD) == [str(2**41)]  # Of a subset and its complement, one fits.


def test_work_runs_serially_when_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert threads.side_by_side(abs, [-1, -2, -3], 10**9) == [1, 2, 3]


def test_a_failure_in_the_second_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.side_by_side(lambda divisor: 1 // divisor, [1, 0], 10**9)
