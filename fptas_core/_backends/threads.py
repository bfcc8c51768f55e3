"""Two threads where they pay. Work is divided the same way whether or not a second one runs."""

import os
from collections.abc import Callable, Sequence
from threading import Thread
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

# Starting and joining a thread takes 0.1 ms on an idle machine, and over 1 ms on a busy one.
_WORTH_A_THREAD = 6_000_000


def _has_second_core() -> bool:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0)) > 1
    return (os.cpu_count() or 1) > 1


def side_by_side(work: Callable[[Job], Result], tasks: Sequence[Job], steps: int) -> list[Result]:
    """`work` on each task, in order. No thread outlives the call, so forking stays safe."""
    if len(tasks) < 2 or steps < _WORTH_A_THREAD or not _has_second_core():
        return [work(task) for task in tasks]
    others: list[Result] = []
    failures: list[BaseException] = []

    def do_the_others() -> None:
        try:
            others.extend(map(work, tasks[1:]))
        except BaseException as failure:  # It is raised again in the caller's thread.
            failures.append(failure)

    helper = Thread(target=do_the_others)
    try:
        helper.start()
    except RuntimeError:  # The interpreter is shutting down, or the system has no thread to spare.
        return [work(task) for task in tasks]
    try:
        first = work(tasks[0])
    finally:
        helper.join()
    if failures:
        raise failures.pop()
    return [first, *others]
