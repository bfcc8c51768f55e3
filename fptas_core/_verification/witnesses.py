"""Counting the instance itself in as many ways as the verdict needs, or as come cheaply."""

from collections.abc import Callable
from fractions import Fraction
from itertools import product

from attrs import define, field

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._backends.rational import RATIONAL
from fptas_core._methods.call import Call
from fptas_core._model.choices import METHODS, Method
from fptas_core._model.count import Count
from fptas_core._routes.task import CHEAP
from fptas_core._verification.report import Skipped, computations
from fptas_core._verification.runner import Runner

# The next finer width takes up to about this many times the steps.
FINER_PRICE = 20

_NAMED = METHODS[1:]
_APPROXIMATE: tuple[Method, ...] = ("saddle", "staircase")
_ROUGH_WIDTHS = [Fraction(1, parts) for parts in (2, 10, 100, 10**4, 10**6, 10**9)]


@define
class Witnesses:
    """`price` is the steps that the first count took, and `backend` is where it ran."""

    count: Callable[[Call], Count]
    epsilon: Fraction
    runner: Runner
    outcomes: dict[tuple[Method, Backend], Count | Skipped] = field(factory=dict)
    rough: list[Count] = field(factory=list)
    exact: list[Count] = field(factory=list)
    price: int = 0
    backend: Backend = FLOAT

    @property
    def counts(self) -> tuple[Count, ...]:
        found = [one for one in self._in_order() if isinstance(one, Count)]
        return tuple(dict.fromkeys(found + self.exact))

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        """`auto` is no method of its own, so its refusal matters only when nothing reached."""
        refusals = (one for one in self._in_order() if isinstance(one, Skipped))
        if not self.counts:
            return tuple(refusals)
        reached = {(count.method, count.backend) for count in self.counts}
        named = (one for one in refusals if one.method != "auto")
        return tuple(one for one in named if (one.method, one.backend) not in reached)

    @property
    def methods(self) -> set[Method]:
        return {count.method for count in self.counts}

    def gather(self, most_steps: int) -> None:
        """`most_steps` is for `auto` alone, so that it reaches whatever counting reaches."""
        runner = self.runner
        self._try("auto", FLOAT, most_steps)
        self._try_each(FLOAT)
        # An exact count is the same integer arithmetic on both backends: a costly repeat is last.
        is_worth_repeating = not self._has_exact or self.price <= runner.spare
        if computations(self.counts) < 2 and is_worth_repeating:
            self._try("auto", RATIONAL, runner.full if self.counts else most_steps)
        self._try_each(RATIONAL)
        for method in _NAMED if runner.full > runner.spare else ():
            if self._is_alone and method not in self.methods:
                self._try(method, FLOAT, runner.full)
        if self.counts and not self._has_exact:
            exact = runner.run(self.count, "auto", FLOAT, Fraction(0), runner.spare)
            self.exact += [exact] if isinstance(exact, Count) else []
        self._add_rough()
        if self._is_alone and not self.rough and (self._has_exact or most_steps > runner.full):
            self._try("auto", RATIONAL, most_steps)

    def _in_order(self) -> list[Count | Skipped]:
        runs = product(_NAMED + METHODS[:1], (FLOAT, RATIONAL))
        return [self.outcomes[run] for run in runs if run in self.outcomes]

    @property
    def _is_alone(self) -> bool:
        return computations(self.counts) == 1

    @property
    def _has_exact(self) -> bool:
        return any(count.is_exact for count in self.counts)

    def _try(self, method: Method, backend: Backend, steps: int) -> None:
        is_first = not self.counts
        outcome = self.runner.run(self.count, method, backend, self.epsilon, steps)
        self.outcomes[method, backend] = outcome
        if is_first and isinstance(outcome, Count):
            self.price, self.backend = self.runner.spent, backend

    def _try_each(self, backend: Backend) -> None:
        """The method that `auto` chose may run differently by name, which is checked if cheap."""
        chosen = self.outcomes.get(("auto", backend))
        for method in _NAMED:
            if isinstance(chosen, Count) and chosen.method == method and self.price > CHEAP:
                self.outcomes[method, backend] = chosen
            else:
                self._try(method, backend, self.runner.spare)

    def _add_rough(self) -> None:
        """A second method is worth having even at a larger epsilon, and so is a second backend."""
        steps = self.runner.full if self._is_alone else self.runner.spare
        for method in _APPROXIMATE:
            if len(self.methods) == 1 and method not in self.methods and not self.rough:
                self._climb(method, FLOAT, steps)
        if self._is_alone and not self._has_exact:
            self._climb("auto", RATIONAL if self.backend is FLOAT else FLOAT, steps)

    def _climb(self, method: Method, backend: Backend, steps: int) -> None:
        """Keep the finest of the rough counts that fit `steps` together."""
        finest: list[Count] = []
        for width in (width for width in _ROUGH_WIDTHS if width > self.epsilon):
            outcome = self.runner.run(self.count, method, backend, width, steps)
            if isinstance(outcome, Skipped):
                break
            finest, steps = [outcome], steps - self.runner.spent
            if outcome.is_exact or steps < FINER_PRICE * self.runner.spent:
                break
        self.rough += finest
