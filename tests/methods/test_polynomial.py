"""Each form of the product. The sizes that pick a form on their own are too slow to check."""

import random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core._core.budget import Cost
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._methods.polynomial.expansion import Expansion, count_by_halves
from fptas_core._methods.polynomial.packed import count_packed
from fptas_core._methods.staircase.listing import count_by_listing
from fptas_core._model.integers import integer_array
from tests.calls import call_for
from tests.effort import pick
from tests.families import capacity_at, uniform
from tests.oracles import knapsack_count, table_count

pytestmark = pytest.mark.properties


def by_halves(is_mirrored):
    def count(problem, budget):
        choice = Expansion(Cost(0), is_mirrored)
        with patch("fptas_core._methods.polynomial.expansion.expansion", lambda *_: choice):
            return count_by_halves(problem, budget)

    return count


FORMS = {"packed": count_packed, "cut": by_halves(False), "mirrored": by_halves(True)}


def check(forms, weights, capacity, size, truth):
    """On the core, and on the subsets that do not fit it, as `polynomial` may take either."""
    simplified = simplify(Problem(integer_array(weights), capacity, size))
    if core := simplified.core:
        for count in forms:
            assert simplified.factor * count(core, call_for()) == truth
            rest = count(core.overweight(), call_for())
            assert simplified.factor * (core.total - rest) == truth


@given(
    st.lists(st.tuples(st.integers(-40, 40), st.booleans()), min_size=2, max_size=12),
    st.sampled_from([1, 1, 700]),
    st.booleans(),
)
def test_every_form_on_few_items(items, scale, is_sized):
    weights = [weight * scale + index % 2 for index, (weight, _) in enumerate(items)]
    chosen = [weight for weight, (_, is_in) in zip(weights, items, strict=True) if is_in]
    question = weights, sum(chosen), len(chosen) if is_sized else None
    check([*FORMS.values(), count_by_listing], *question, knapsack_count(*question))


@pytest.mark.parametrize("seed", range(pick(6, 60, 2)))
def test_every_form_with_coefficients_of_several_limbs(seed):
    """Few distinct sums put nearly all of a binomial into one coefficient."""
    generator = random.Random(seed)
    items = generator.choice([126, 134, 137, 222, 231])
    weights = [int(generator.random() < 0.04) + (index > 4) for index in range(items)]
    weights = weights if seed % 2 else uniform(items, 3, seed)
    size = [items // 2, items // 2, None, items // 3][seed % 4]
    question = weights, capacity_at(weights, size, generator.uniform(-2, 2)), size
    check(FORMS.values(), *question, table_count(*question))
