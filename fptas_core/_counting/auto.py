"""The choice of method: a ladder of sound attempts, so that a bad guess costs only time."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from attrs import define

from fptas_core._backends.protocol import Backend
from fptas_core._counting.few_taken import count_few_taken, takes_few
from fptas_core._counting.lattice import compress
from fptas_core._counting.outliers import count_by_branching, find_ordinary
from fptas_core._counting.simplify import simplify
from fptas_core._methods.polynomial.cost import estimate as estimate_polynomial
from fptas_core._methods.polynomial.method import count_polynomial
from fptas_core._methods.saddle.method import count_saddle
from fptas_core._methods.staircase.cost import cheapest_table
from fptas_core._methods.staircase.method import count_staircase
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget, Cost, GaveUpError, scaling, translating
from fptas_core._model.choices import Method
from fptas_core._model.problem import Problem

Answer: TypeAlias = tuple[Bounds, Method]

_ALWAYS_EXACT_ITEMS = 24
_ALWAYS_EXACT_STEPS = 5_000_000
# The first round gives each attempt about a second, and more for the largest instances.
_QUICK_STEPS, _QUICK_STEPS_PER_ITEM = 1_000_000_000, 10_000
_MOST_NESTING = 16
_EXACT = Fraction(0)
_ROUGHLY = Goal(Fraction(1, 100))


def count_auto(
    problem: Problem, goal: Goal, backend: Backend, budget: Budget, nesting: int = 0
) -> Answer:
    budget.spend(Cost(problem.items * 20))
    simplified = simplify(problem)
    if simplified.core is None:
        return Bounds.exactly(simplified.factor), "staircase"
    core, factor = simplified.core, simplified.factor
    goal = Goal(goal.epsilon, goal.credit // factor)
    ladder = _Ladder(core, goal, backend, budget, nesting, core.open_bounds)
    with translating(scaling(factor)):
        bounds, method = ladder.climb()
    return bounds * factor, method


@define
class _Ladder:
    problem: Problem
    goal: Goal
    backend: Backend
    budget: Budget
    nesting: int
    known: Bounds

    def climb(self) -> Answer:
        """The last rung is a dynamic programme, so the worst case stays polynomial."""
        for steps, attempt in self._attempts():
            try:
                with self.budget.at_most(min(steps, self.budget.steps_left // 2)):
                    return attempt()
            except GaveUpError as error:
                self.known &= error.bounds
        with translating(self.known.__and__):
            return self._programme(self.goal.epsilon)[1]()

    def _attempts(self) -> Iterator[tuple[int, Callable[[], Answer]]]:
        """No attempt may spend more than the dynamic programme is expected to."""
        exact_steps, exact = self._programme(_EXACT)
        if exact_steps <= _ALWAYS_EXACT_STEPS or self.problem.items <= _ALWAYS_EXACT_ITEMS:
            yield self.budget.steps_left, exact
        quick = _QUICK_STEPS + _QUICK_STEPS_PER_ITEM * self.problem.items
        has_fourier, may_nest = self.backend.fourier is not None, self.nesting < _MOST_NESTING
        if may_nest and (ordinary := find_ordinary(self.problem)):
            yield self._fallback_steps(), partial(self._branch, ordinary)
        if self.goal.epsilon:
            yield from self._approximations(quick)
        elif has_fourier and exact_steps > quick:
            yield quick // 10, self._scout
        if may_nest:
            yield self._fallback_steps(), self._compressed
        if self.goal.epsilon and self._fallback_steps() > quick:
            # Pruning often makes the staircase far cheaper than its estimate.
            yield quick // 3, partial(self._staircase, self.goal.epsilon)
            yield from self._approximations(self.budget.steps_left)

    def _approximations(self, steps: int) -> Iterator[tuple[int, Callable[[], Answer]]]:
        if takes_few(self.problem):
            yield min(steps, self._fallback_steps()), self._few_taken
        if self.backend.fourier is not None:
            yield min(steps, self._fallback_steps()), self._saddle

    def _fallback_steps(self) -> int:
        return self._programme(self.goal.epsilon)[0]

    def _programme(self, epsilon: Fraction) -> tuple[int, Callable[[], Answer]]:
        """The cheaper of the two dynamic programmes."""
        stairs, _ = cheapest_table(self.problem, epsilon, self.backend, self.known)
        packed = estimate_polynomial(self.problem)
        if self.budget.affords(packed) and (
            packed.steps <= stairs.steps or not self.budget.affords(stairs)
        ):
            return packed.steps, self._polynomial
        return stairs.steps, partial(self._staircase, epsilon)

    def _polynomial(self) -> Answer:
        return count_polynomial(self.problem, self.budget), "polynomial"

    def _staircase(self, epsilon: Fraction) -> Answer:
        bounds = count_staircase(self.problem, epsilon, self.backend, self.budget, self.known)
        return bounds, "staircase"

    def _saddle(self) -> Answer:
        return count_saddle(self.problem, self.goal, self.backend, self.budget), "saddle"

    def _few_taken(self) -> Answer:
        return count_few_taken(self.problem, self.goal, self.budget), "polynomial"

    def _scout(self) -> Answer:
        """The size of an exact count tells which table can hold it, and informs a refusal."""
        bounds = count_saddle(self.problem, _ROUGHLY, self.backend, self.budget)
        if self.goal.is_met(bounds):
            return bounds, "saddle"
        raise GaveUpError("is not exact", bounds)

    def _compressed(self) -> Answer:
        compressed = compress(self.problem, self.budget)
        if compressed is None:
            raise GaveUpError("found no clusters")
        return self._nested(compressed, self.goal)

    def _nested(self, problem: Problem, goal: Goal) -> Answer:
        return count_auto(problem, goal, self.backend, self.budget, self.nesting + 1)

    def _branch(self, ordinary: range) -> Answer:
        """The method reported is that of the branch with the widest bounds."""
        answers: list[Answer] = [(Bounds(0, 0), "staircase")]

        def count(problem: Problem, goal: Goal) -> Bounds:
            answers.insert(0, self._nested(problem, goal))
            return answers[0][0]

        bounds = count_by_branching(self.problem, ordinary, self.goal, count, self.budget)
        return bounds, max(answers, key=lambda answer: answer[0].gap)[1]
