"""Watching a count for floats."""

import sys

import numpy as np


def holders_of_floats(action, others=()):
    """The module and the name of each function that held a float as it returned."""
    seen = set()

    def watch(frame, event, result):
        if event == "return" and frame.f_globals.get("__name__", "").startswith("fptas_core"):
            for value in (result, *frame.f_locals.values()):
                is_array = isinstance(value, np.ndarray) and value.dtype.kind in "fc"
                if is_array or isinstance(value, (float, complex, np.inexact, *others)):
                    seen.add((frame.f_globals["__name__"].rpartition(".")[2], frame.f_code.co_name))

    sys.setprofile(watch)
    try:
        action()
    finally:
        sys.setprofile(None)
    return seen
