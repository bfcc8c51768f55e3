"""The keywords that every count takes: checking them, and turning bounds into a result."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._backends.rational import RATIONAL
from fptas_core._core.budget import OUT_OF_MEMORY, Budget
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, Stop, attempt
from fptas_core._core.progress import Progress, ProgressBar
from fptas_core._model.choices import METHODS, Method, check_choice
from fptas_core._model.count import Count
from fptas_core._model.errors import LimitExceededError, invalid
from fptas_core._model.limits import Limits
from fptas_core._model.numbers import Number, read_number

DEFAULT_EPSILON = 0.01


def read_epsilon(epsilon: Number) -> Fraction:
    if type(epsilon) is float and 0 <= epsilon < math.inf:
        return _as_printed(epsilon)
    value = Fraction(read_number(epsilon, "epsilon"))
    if value < 0:
        raise invalid("epsilon", "zero or more", epsilon)
    return value


@lru_cache(maxsize=16)
def _as_printed(epsilon: float) -> Fraction:
    """A loop of small counts asks for the same epsilon each time."""
    return Fraction(repr(epsilon))


def read_call(
    epsilon: Number, backend: Backend, method: Method, limits: Limits, progress: Progress | None
) -> Call:
    check_choice(method, "method", METHODS)
    # Checking a protocol takes longer than a small count does.
    if backend is not FLOAT and backend is not RATIONAL and not isinstance(backend, Backend):
        raise invalid("backend", "FLOAT or RATIONAL", backend)
    if not isinstance(limits, Limits):
        raise invalid("limits", "a Limits", limits)
    if progress is not None and not callable(progress):
        raise invalid("progress", "a callable or None", progress)
    return Call(
        Goal(read_epsilon(epsilon)), backend, method, Budget.of(limits), ProgressBar(progress)
    )


def deliver(call: Call, total: int, count: Callable[[], Outcome], advice: str = "") -> Count:
    """Every result leaves through here, where its width is checked once more.

    `advice` replaces the usual advice of a refusal, and may have a place for the outcome's {hint}.
    """
    anything = Bounds(0, total)
    try:
        outcome = attempt(count, anything, call.method) & anything
    except MemoryError:
        outcome = Outcome(anything, call.method, Stop(OUT_OF_MEMORY))
    lower, upper = outcome.bounds.lower, outcome.bounds.upper
    if outcome.meets(call.goal):
        call.bar.finish()
        return Count(lower, upper, total, outcome.method, call.backend.name)
    reason = f"method {call.method!r} {outcome.reason}"
    hint = outcome.hint and f"{outcome.hint}, "
    advice = (advice or _advice(call)).replace("{hint}", hint)
    raise LimitExceededError(reason, advice, lower, upper, total)


def looser_epsilon(call: Call) -> str:
    return "a larger epsilon" if call.epsilon else "an epsilon above 0"


def _advice(call: Call) -> str:
    options = [looser_epsilon(call)]
    if call.method != "auto":
        options.insert(0, "method 'auto'")
    if not call.backend.has_doubles:
        options.append("the float backend")
    return f"Try {{hint}}{', '.join(options)}, or higher limits on steps and memory"
