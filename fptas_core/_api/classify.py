"""Which notions one allocation meets."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from fptas_core._model.choices import ALL_NOTIONS, NOTIONS, UP_TO_ONE, Notion, check_choice
from fptas_core._model.columns import align
from fptas_core._model.definitions import notions_met
from fptas_core._model.display import show_value
from fptas_core._model.errors import invalid
from fptas_core._model.instances import Valuations, value_columns


def classify(
    valuations: Valuations, bundle_a: Iterable[Hashable], *, notions: Iterable[Notion] = NOTIONS
) -> frozenset[Notion]:
    """The notions that one allocation meets.

    Args:
        valuations: What each good is worth to players A and B.
        bundle_a: The goods that A gets, by name or by index from 0. B gets the rest.
        notions: The notions to test, from those of `count_allocations`. The default is the
            paper's five, so "ef1", "efx" and "efx0" are tested only if they are listed.

    Returns:
        Those of `notions` that the allocation meets. The test is exact.

    Raises:
        InvalidInputError: A good is unknown or repeated, `bundle_a` is a mapping or a mask, a
            notion is unknown, or a value is negative under "ef1", "efx" or "efx0".

    >>> goods = Valuations([8, 4, 6, 5], [5, 8, 7, 7])
    >>> sorted(classify(goods, [0, 1]))
    ['ef', 'ltv', 'sef_a', 'sef_b']
    >>> sorted(classify(goods, [2, 3], notions=["ef", "ef1", "efx"]))
    ['ef1', 'efx']
    """
    a, b = integer_values(valuations)
    if isinstance(notions, str | bytes | Mapping) or not isinstance(notions, Iterable):
        raise invalid("notions", "a collection of notions, such as ['ef1']", notions)
    chosen = list(notions)
    for place, notion in enumerate(chosen):
        check_notion(valuations, notion, f"notions[{place}]")
    return notions_met(a, b, _positions(valuations.goods, bundle_a), chosen)


def integer_values(valuations: Valuations) -> tuple[list[int], list[int]]:
    if not isinstance(valuations, Valuations):
        raise invalid("valuations", "a Valuations", valuations)
    a, b, _ = align(*value_columns(valuations), "a and b")
    return a, b


def check_notion(valuations: Valuations, notion: Notion, field: str) -> None:
    """Removing a chore would raise envy, so the notions up to one good are for goods alone."""
    check_choice(notion, field, ALL_NOTIONS)
    if notion not in UP_TO_ONE:
        return
    for player, values in (("a", valuations.a), ("b", valuations.b)):
        if min(values, default=0) < 0:
            place = next(place for place, value in enumerate(values) if value < 0)
            good = f"{player}[{show_value(valuations.goods[place])}]"
            raise invalid(good, f"zero or more for notion {notion!r}", values[place])


def _positions(goods: Sequence[Hashable], bundle: Iterable[Hashable]) -> list[int]:
    if isinstance(bundle, Mapping):
        raise invalid("bundle_a", "a list or set of A's goods, not a mapping", bundle)
    if isinstance(bundle, str | bytes) or not isinstance(bundle, Iterable):
        raise invalid("bundle_a", "a collection of goods", bundle)
    known = {good: position for position, good in enumerate(goods)}
    # Named goods may be given by index too, unless a name could be mistaken for one.
    if all(isinstance(good, str) for good in goods):
        known |= {position: position for position in range(len(goods))}
    chosen: dict[int, None] = {}
    for place, good in enumerate(bundle):
        position = _look_up(known, good)
        if position is None:
            raise invalid(f"bundle_a[{place}]", "a good's name, or its index from 0", good)
        if position in chosen:
            raise invalid(f"bundle_a[{place}]", "a good that is not in the bundle already", good)
        chosen[position] = None
    return list(chosen)


def _look_up(known: dict[Hashable, int], good: Hashable) -> int | None:
    """True and False equal 1 and 0, but a list of them is a mask and not a bundle."""
    try:
        return None if isinstance(good, bool | np.bool_) else known.get(good)
    except TypeError:
        return None
