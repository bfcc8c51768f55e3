"""`auto` for a knapsack: simplify it, then try the routes in `ROUTES`, at the end of this file."""

from fractions import Fraction
from functools import cached_property

from attrs import define

from fptas_core._methods.call import Call
from fptas_core._methods.saddle.method import count_saddle
from fptas_core._methods.staircase.method import count_staircase
from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Cost, GaveUpError, scaling, translating
from fptas_core._model.problem import Problem
from fptas_core._routes.few_taken import count_few_taken, takes_few
from fptas_core._routes.lattice import compress
from fptas_core._routes.outliers import count_by_branching, find_ordinary
from fptas_core._routes.programmes import Programme, cheaper_programme, least_steps
from fptas_core._routes.scheduler import Answer, Route, schedule
from fptas_core._routes.simplify import simplify

# An exact count is preferred on so few items, or if it takes a few milliseconds.
_ALWAYS_EXACT_ITEMS, _CHEAP_STEPS = 24, 5_000_000
# A quick try takes about a second, and more for the largest instances.
_QUICK_STEPS, _QUICK_STEPS_PER_ITEM = 1_000_000_000, 10_000
_MOST_NESTING = 16
_EXACTLY, _ROUGHLY = Goal(Fraction(0)), Goal(Fraction(1, 100))


def count_auto(problem: Problem, call: Call) -> Answer:
    call.budget.spend(Cost(problem.items * prices.SIMPLIFYING_ITEM))
    simplified = simplify(problem)
    if simplified.core is None:
        return Bounds.exactly(simplified.factor), "staircase"
    core, factor = simplified.core, simplified.factor
    call = call.aiming_at(Goal(call.epsilon, call.goal.credit // factor))
    with translating(scaling(factor)):
        bounds, method = schedule(ROUTES, Task(core, call, core.open_bounds))
    return bounds * factor, method


@define
class Task:
    """A simplified problem, with the facts that its routes ask for, each worked out once."""

    problem: Problem
    call: Call
    known: Bounds

    @cached_property
    def exact(self) -> Programme:
        return cheaper_programme(self.problem, self.call.aiming_at(_EXACTLY), self.known)

    @cached_property
    def fallback(self) -> Programme:
        if not self.call.epsilon:
            return self.exact
        return cheaper_programme(self.problem, self.call, self.known)

    @cached_property
    def ordinary(self) -> range | None:
        return find_ordinary(self.problem)

    @property
    def quick(self) -> int:
        return _QUICK_STEPS + _QUICK_STEPS_PER_ITEM * self.problem.items

    @cached_property
    def is_large(self) -> bool:
        """Whether no programme can be cheap, so that easy counts need not price them."""
        return least_steps(self.problem) > _CHEAP_STEPS

    @property
    def first_try(self) -> int:
        return self.quick if self.is_large else min(self.quick, self.fallback.steps)

    @property
    def may_nest(self) -> bool:
        return self.call.nesting < _MOST_NESTING


def _price_exact(task: Task) -> int | None:
    is_cheap = task.problem.items <= _ALWAYS_EXACT_ITEMS or (
        not task.is_large and task.exact.steps <= _CHEAP_STEPS
    )
    return task.call.budget.steps_left if is_cheap else None


def _price_outliers(task: Task) -> int | None:
    return task.fallback.steps if task.may_nest and task.ordinary else None


def _run_outliers(task: Task) -> Answer:
    """The method reported is that of the branch with the widest bounds."""
    answers: list[Answer] = [(Bounds(0, 0), "staircase")]

    def count(problem: Problem, goal: Goal) -> Bounds:
        answers.insert(0, count_auto(problem, task.call.nested(goal)))
        return answers[0][0]

    ordinary, call = task.ordinary or range(0), task.call
    bounds = count_by_branching(task.problem, ordinary, call.goal, count, call.budget)
    return bounds, max(answers, key=lambda answer: answer[0].gap)[1]


def _price_few_taken(task: Task) -> int | None:
    return task.first_try if task.call.epsilon and takes_few(task.problem) else None


def _run_few_taken(task: Task) -> Answer:
    return count_few_taken(task.problem, task.call.goal, task.call.budget), "polynomial"


def _price_saddle(task: Task) -> int | None:
    return task.first_try if task.call.epsilon and task.call.backend.has_doubles else None


def _run_saddle(task: Task) -> Answer:
    return count_saddle(task.problem, task.call), "saddle"


def _price_scout(task: Task) -> int | None:
    is_costly = not task.call.epsilon and task.exact.steps > task.quick
    return task.quick // 10 if is_costly and task.call.backend.has_doubles else None


def _run_scout(task: Task) -> Answer:
    """The size of an exact count tells which table can hold it, and informs a refusal."""
    bounds = count_saddle(task.problem, task.call.aiming_at(_ROUGHLY))
    if task.call.goal.is_met(bounds):
        return bounds, "saddle"
    raise GaveUpError("is not exact", bounds)


def _price_lattice(task: Task) -> int | None:
    return task.fallback.steps if task.may_nest else None


def _run_lattice(task: Task) -> Answer:
    compressed = compress(task.problem, task.call.budget)
    if compressed is None:
        raise GaveUpError("found no clusters")
    return count_auto(compressed, task.call.nested(task.call.goal))


def _price_pruning(task: Task) -> int | None:
    """Pruning often makes the staircase far cheaper than its estimate, so it gets a short try."""
    return task.quick // 3 if task.call.epsilon and task.fallback.steps > task.quick else None


def _run_pruning(task: Task) -> Answer:
    return count_staircase(task.problem, task.call, task.known), "staircase"


def _run_fallback(task: Task) -> Answer:
    """Bounds that the other routes proved on their way can change which programme is cheaper."""
    if task.known == task.problem.open_bounds:
        return task.fallback.run(task.known)
    return cheaper_programme(task.problem, task.call, task.known).run(task.known)


ROUTES: tuple[Route[Task], ...] = (
    Route("an exact count, if cheap", _price_exact, lambda task: task.exact.run(task.known)),
    Route("branching on outliers", _price_outliers, _run_outliers),
    Route("a few items out of many", _price_few_taken, _run_few_taken, persists=True),
    Route("the saddle method", _price_saddle, _run_saddle, persists=True),
    Route("rough bounds before an exact count", _price_scout, _run_scout),
    Route("closing the gaps between clusters", _price_lattice, _run_lattice),
    Route("a staircase that prunes well", _price_pruning, _run_pruning),
    # The last route keeps the worst case polynomial.
    Route("the cheaper dynamic programme", lambda task: task.fallback.steps, _run_fallback),
)
