"""Which notions one allocation meets."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from fptas_core._model.choices import Notion
from fptas_core._model.columns import align
from fptas_core._model.definitions import notions_met
from fptas_core._model.errors import invalid
from fptas_core._model.instances import Valuations, value_columns


def classify(valuations: Valuations, bundle_a: Iterable[Hashable]) -> frozenset[Notion]:
    """The notions met when A gets `bundle_a` (names, or indices from 0) and B gets the rest.

    >>> sorted(classify(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), [0, 1]))
    ['ef', 'ltv', 'sef_a', 'sef_b']
    """
    a, b = integer_values(valuations)
    return notions_met(a, b, _positions(valuations.goods, bundle_a))


def integer_values(valuations: Valuations) -> tuple[list[int], list[int]]:
    if not isinstance(valuations, Valuations):
        raise invalid("valuations", "a Valuations", valuations)
    a, b, _ = align(*value_columns(valuations), "a and b")
    return a, b


def _positions(goods: Sequence[Hashable], bundle: Iterable[Hashable]) -> list[int]:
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
