"""Reading the samples of a test: pairs, missing values and infinities."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fptas_core._model.columns import Numbers
from fptas_core._model.containers import Elements, collect, pair_up, take
from fptas_core._model.conversion import read_column
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.integers import Words
from fptas_core._model.labels import Labelling, read_labels, with_labels
from fptas_core._model.numbers import infinite_sign, is_missing, plain
from fptas_core.stats._data import Data
from fptas_core.stats._options import NanPolicy
from fptas_core.stats._strata import Strata


@frozen
class Rules:
    """What to do with values that are not finite numbers."""

    nan_policy: NanPolicy
    takes_infinity: bool


@frozen(eq=False)
class _Sample:
    """An infinite value stands in `numbers` as 0, and in `infinite` as its sign.

    If values were omitted, `kept` has the positions of the others.
    """

    numbers: Numbers
    infinite: Words | None = None
    kept: NDArray[np.intp] | None = None

    @property
    def signs(self) -> Words:
        return np.zeros(len(self.numbers), np.int64) if self.infinite is None else self.infinite


def read_two_samples(x: object, y: object, rules: Rules, labels: object = None) -> Data:
    if labels is None:
        (first,), (second,) = (
            _read({"x": collect(x, "x")}, rules),
            _read({"y": collect(y, "y")}, rules),
        )
        strata = None
    elif isinstance(labels, tuple | list) and len(labels) == 2:
        first, x_labels = _read_labelled(x, labels[0], ("x", "strata[0]"), rules)
        second, y_labels = _read_labelled(y, labels[1], ("y", "strata[1]"), rules)
        strata = Strata.of(x_labels, y_labels)
    else:
        raise invalid("strata", "a pair: the labels of x, and the labels of y", labels)
    is_finite = first.infinite is None and second.infinite is None
    infinite = None if is_finite else np.concatenate((first.signs, second.signs))
    return Data((first.numbers, second.numbers), is_paired=False, infinite=infinite, strata=strata)


def _read_labelled(
    values: object, labels: object, fields: tuple[str, str], rules: Rules
) -> tuple[_Sample, Labelling]:
    """A value that is omitted takes its label with it."""
    values, paired = with_labels(values, labels, fields)
    (sample,) = _read({fields[0]: collect(values, fields[0])}, rules)
    if sample.kept is None:
        return sample, read_labels(paired, fields[1])
    return sample, read_labels(take(paired, sample.kept), fields[1], sample.kept.tolist())


def read_pairs(x: object, y: object, rules: Rules) -> Data:
    if y is None:
        (only,) = _read({"x": collect(x, "x")}, rules)
        return Data((only.numbers,), is_paired=True, infinite=only.infinite)
    pairs = pair_up(x, y, ("x", "y"))
    first, second = _read({"x": pairs.first, "y": pairs.second}, rules, pairs.labels)
    is_finite = first.infinite is None and second.infinite is None
    infinite = None if is_finite else np.sign(first.signs - second.signs)
    return Data((first.numbers, second.numbers), is_paired=True, infinite=infinite)


def _read(
    samples: Mapping[str, Elements], rules: Rules, labels: Sequence[Hashable] | None = None
) -> list[_Sample]:
    """Samples of one length. A position that is missing in any is omitted from all, or refused."""
    name, items = next(iter(samples.items()))
    if not len(items):
        raise InvalidInputError(f"{name} is empty: a sample needs at least one value")
    with suppress(InvalidInputError):  # What follows raises it again, unless the rules allow it.
        return [_Sample(read_column(items, name)) for name, items in samples.items()]
    labels = labels or range(len(items))
    kept = _complete_positions(samples, rules.nan_policy, labels)
    places = [labels[position] for position in kept.tolist()]
    complete = {name: take(items, kept) for name, items in samples.items()}
    if not rules.takes_infinity:
        return [
            _Sample(read_column(items, name, places), kept=kept) for name, items in complete.items()
        ]
    found = [
        evolve(_with_infinities(items, name, places), kept=kept) for name, items in complete.items()
    ]
    if len(found) == 2 and len(clashes := np.flatnonzero(found[0].signs * found[1].signs > 0)):
        place = repr(places[clashes[0]])
        raise InvalidInputError(
            f"x[{place}] and y[{place}] are the same infinity, so their difference is undefined"
        )
    return found


def _complete_positions(
    samples: Mapping[str, Elements], nan_policy: NanPolicy, labels: Sequence[Hashable]
) -> NDArray[np.intp]:
    is_dropped = np.zeros(len(labels), np.bool_)
    for name, items in samples.items():
        is_array = isinstance(items, np.ndarray)
        is_dropped |= items != items if is_array else np.fromiter(map(is_missing, items), np.bool_)
        if nan_policy == "raise" and is_dropped.any():
            position = int(is_dropped.argmax())
            advice = "a number (nan_policy='omit' drops NaN and missing values)"
            raise invalid(f"{name}[{labels[position]!r}]", advice, plain(items[position]))
    if is_dropped.all():
        names = " and ".join(samples)
        raise InvalidInputError(f"{names}: the sample is empty once NaNs are omitted")
    return np.flatnonzero(~is_dropped)


def _with_infinities(items: Elements, name: str, places: Sequence[Hashable]) -> _Sample:
    if isinstance(items, np.ndarray):
        signs = (items == np.inf).astype(np.int64) - (items == -np.inf)
        items = np.where(signs, 0, items)
    else:
        signs = np.fromiter(map(infinite_sign, items), np.int64)
        items = [0 if sign else item for item, sign in zip(items, signs.tolist(), strict=True)]
    return _Sample(read_column(items, name, places), signs if signs.any() else None)
