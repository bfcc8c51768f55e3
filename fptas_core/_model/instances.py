"""The two kinds of instance."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from types import MappingProxyType
from typing import TYPE_CHECKING, Generic, Protocol, SupportsIndex, TypeAlias, cast, overload

import numpy as np
from attrs import asdict, field, fields, frozen

from fptas_core._model.columns import Column, Numbers
from fptas_core._model.containers import pair_up
from fptas_core._model.conversion import read_column
from fptas_core._model.display import show_number, show_value
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.integers import Words
from fptas_core._model.labels import Labelling, read_labels, with_labels
from fptas_core._model.numbers import Exact, Number, read_number, read_whole_number

if TYPE_CHECKING:
    # The default lets a bare `Valuations` stand for any. `typing` has defaults only from Python
    # 3.13, but every checker knows this module without its being installed.
    from typing_extensions import TypeVar

    Good_co = TypeVar("Good_co", bound=Hashable, covariant=True, default=Hashable)
else:
    from typing import TypeVar

    Good_co = TypeVar("Good_co", bound=Hashable, covariant=True)

Name = TypeVar("Name", bound=Hashable)
Labels: TypeAlias = tuple[Hashable, ...] | None

_SHOWN_ITEMS = 50


@frozen(init=False, repr=False)
class Knapsack:
    """Subsets of total weight at most `capacity`, with `cardinality` items or any number.

    Args:
        weights: Finite numbers of any sign, in any iterable, array or Series. They are copied, and
            read exactly: a float means the decimal that it prints as.
        capacity: The greatest total weight that fits.
        cardinality: How many items a subset must have, or None for any number.
        at_least: The least total weight that counts. With `at_least=capacity`, the subsets have
            just that sum.
        groups: A label for each item, such as a name or a number. It goes with `per_group`, in
            place of `cardinality`. Two pandas Series with the same index are matched by it.
        per_group: How many items a subset must have from each group: one number for all, or a
            mapping from label to number.

    Raises:
        InvalidInputError: A value is not a finite number, a number of items is not a whole number
            of zero or more, an item has no label, a group has no number, or the input passes a cap
            on its size.

    >>> Knapsack([3, 5, 8, 13], 16, at_least=12, groups=["a", "b", "a", "b"], per_group=1).groups
    ('a', 'b', 'a', 'b')
    """

    _weights: Numbers
    capacity: int | Fraction
    cardinality: int | None
    at_least: int | Fraction | None = field(kw_only=True)
    _groups: Labelling | None = field(kw_only=True)
    _per_group: int | dict[Hashable, int] | None = field(kw_only=True, hash=False)

    def __init__(
        self,
        weights: Iterable[Number],
        capacity: Number,
        cardinality: SupportsIndex | None = None,
        *,
        at_least: Number | None = None,
        groups: Iterable[Hashable] | None = None,
        per_group: SupportsIndex | Mapping[Name, SupportsIndex] | None = None,
    ) -> None:
        _check_sizes(cardinality, groups, per_group)
        values, labelling = _read_groups(weights, groups)
        self.__attrs_init__(
            read_column(values, "weights"),
            read_number(capacity, "capacity"),
            None if cardinality is None else read_whole_number(cardinality, "cardinality", 0),
            at_least=None if at_least is None else read_number(at_least, "at_least"),
            groups=labelling,
            per_group=None if labelling is None else _read_per_group(per_group, labelling),
        )

    @property
    def weights(self) -> tuple[int | Fraction, ...]:
        """The weights as exact numbers, in the order given."""
        return self._weights.exact.values

    @property
    def groups(self) -> tuple[Hashable, ...] | None:
        """Each item's label, in the order of `weights`."""
        return None if self._groups is None else self._groups.of_items()

    @property
    def per_group(self) -> int | Mapping[Hashable, int] | None:
        """How many items to take from each group: one number, or a number for each label."""
        given = self._per_group
        return MappingProxyType(given) if isinstance(given, dict) else given

    def __repr__(self) -> str:
        shown = [_show_column(self._weights), f"capacity={_show(self.capacity)}"]
        if self._groups is None:
            shown.append(f"cardinality={show_value(self.cardinality)}")
        if self.at_least is not None:
            shown.append(f"at_least={_show(self.at_least)}")
        if self._groups is not None:
            labels = list(map(repr, self._groups.of_items(slice(_SHOWN_ITEMS))))
            shown.append(f"groups=[{_listed(labels, len(self._weights))}]")
            shown.append(f"per_group={_show_per_group(self._per_group)}")
        return f"Knapsack({', '.join(shown)})"

    def __getstate__(self) -> dict[str, object]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: Mapping[str, object]) -> None:
        """Earlier versions stored no range and no groups."""
        for one in fields(type(self)):
            object.__setattr__(self, one.name, state.get(one.name))


def _check_sizes(cardinality: object, groups: object, per_group: object) -> None:
    if groups is None and per_group is not None:
        raise InvalidInputError("per_group needs groups, which gives a label for each item")
    if groups is not None and cardinality is not None:
        raise InvalidInputError("groups goes with per_group, and not with cardinality")
    if groups is not None and per_group is None:
        raise InvalidInputError("groups needs per_group, which says how many to take from each")


def _read_groups(weights: object, groups: object) -> tuple[object, Labelling | None]:
    if groups is None:
        return weights, None
    given = groups.of_items() if isinstance(groups, Labelling) else groups  # From `attrs.evolve`.
    values, labels = with_labels(weights, given, ("weights", "groups"))
    return values, read_labels(labels, "groups")


def _read_per_group(given: object, labelling: Labelling) -> int | dict[Hashable, int]:
    """A pandas Series, such as `value_counts` gives, is no `Mapping` but has `items`."""
    if not hasattr(given, "items"):
        if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
            raise invalid("per_group", "one number, or a mapping from label to number", given)
        return read_whole_number(given, "per_group", 0)
    numbers: dict[Hashable, int] = {}
    for label, number in given.items():
        if label in numbers:
            raise InvalidInputError(f"per_group has two numbers for {show_value(label)}")
        is_plain = type(number) is int and number >= 0  # Naming each place would be slow.
        numbers[label] = (
            number if is_plain else read_whole_number(number, f"per_group[{show_value(label)}]", 0)
        )
    for code, label in enumerate(labelling.names):
        if label not in numbers:
            first = int((labelling.codes == code).argmax())
            raise InvalidInputError(
                f"per_group has no number for {show_value(label)}, the label of groups[{first}]"
            )
    return numbers


class _KeyedNumbers(Protocol):
    """A pandas Series, whose labels may or may not name the goods."""

    def keys(self) -> object: ...

    def __iter__(self) -> Iterator[Number]: ...


@frozen(init=False, repr=False)
class Valuations(Generic[Good_co]):
    """What each good is worth to players A and B: two sequences, or two mappings from names.

    Two pandas Series with the same labels are matched by label, and text labels name the goods.
    The type's parameter is that of the goods: `Valuations[str]` for text names, `Valuations[int]`
    for indices, and plain `Valuations` for any.

    Args:
        a: A's value for each good: finite numbers of any sign, read as `Knapsack` reads weights.
        b: B's values, for the same goods.

    Raises:
        InvalidInputError: A value is not a finite number, the two do not list the same goods, or
            they come in sets, which have no order.
    """

    _a: Numbers
    _b: Numbers
    _names: tuple[Hashable, ...] | None = field(init=False)

    @overload
    def __init__(
        self: "Valuations[Name]", a: Mapping[Name, Number], b: Mapping[Name, Number]
    ) -> None: ...

    @overload
    def __init__(self: "Valuations[Hashable]", a: _KeyedNumbers, b: Iterable[Number]) -> None: ...

    @overload
    def __init__(self: "Valuations[int]", a: Iterable[Number], b: Iterable[Number]) -> None: ...

    @overload
    def __init__(
        self: "Valuations[Hashable]",
        a: Iterable[Number] | Mapping[Name, Number],
        b: Iterable[Number] | Mapping[Name, Number],
    ) -> None: ...

    def __init__(
        self,
        a: Iterable[Number] | Mapping[Name, Number],
        b: Iterable[Number] | Mapping[Name, Number],
    ) -> None:
        first, second, places, names = _match_goods(a, b)
        self.__attrs_init__(read_column(first, "a", places), read_column(second, "b", places))
        object.__setattr__(self, "_names", names)

    @property
    def a(self) -> tuple[int | Fraction, ...]:
        """A's values as exact numbers, in the order of `goods`."""
        return self._a.exact.values

    @property
    def b(self) -> tuple[int | Fraction, ...]:
        """B's values as exact numbers, in the order of `goods`."""
        return self._b.exact.values

    @property
    def goods(self) -> tuple[Good_co, ...]:
        """The goods' names, or their indices if they have none, in the order of `a` and `b`."""
        goods = tuple(range(len(self._a))) if self._names is None else self._names
        return cast("tuple[Good_co, ...]", goods)  # The overloads of `__init__` say which it is.

    def __repr__(self) -> str:
        a, b = (_show_column(column, self._names) for column in (self._a, self._b))
        return f"Valuations({a}, {b})"


def weights_as_given(instance: Knapsack) -> Numbers:
    return instance._weights


def weight_column(instance: Knapsack) -> Column:
    return instance._weights.exact


def group_numbers(instance: Knapsack) -> tuple[Words, Words] | None:
    """Each item's group, and how many to take from each group, if there are groups.

    A label that only `per_group` has is an empty group. Any number past all the items is as good
    as the first such number.
    """
    labelling, given, most = instance._groups, instance._per_group, len(instance._weights) + 1
    if labelling is None or given is None:
        return None
    if isinstance(given, int):
        return labelling.codes, np.full(len(labelling.names), min(given, most))
    numbers = dict.fromkeys(labelling.names, 0) | given
    return labelling.codes, np.array([min(one, most) for one in numbers.values()], dtype=np.int64)


def value_columns(valuations: Valuations) -> tuple[Column, Column]:
    return valuations._a.exact, valuations._b.exact


def _match_goods(a: object, b: object) -> tuple[object, object, Labels, Labels]:
    """Both players' values in one order, what an error calls each place, and the goods' names."""
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        names, first, second = _by_name(dict(a.items()), dict(b.items()))
        return first, second, names, names
    if isinstance(a, Mapping) or isinstance(b, Mapping):
        raise InvalidInputError("a and b must be two sequences or two mappings, not one of each")
    pairs = pair_up(a, b, ("a", "b"))
    labels = None if pairs.labels is None else tuple(pairs.labels)
    is_text = labels is not None and all(isinstance(label, str) for label in labels)
    return pairs.first, pairs.second, labels, labels if is_text else None


def _by_name(
    a: dict[Hashable, Number], b: dict[Hashable, Number]
) -> tuple[tuple[Hashable, ...], list[Number], list[Number]]:
    for player, own, others in (("b", b, a), ("a", a, b)):
        for name in others:
            if name not in own:
                raise InvalidInputError(
                    f"{player}[{show_value(name)}] is missing: a and b must name the same goods; "
                    "give 0 for a good that is worth nothing"
                )
    return tuple(a), list(a.values()), [b[name] for name in a]


def _show(value: Exact) -> str:
    if isinstance(value, int):
        return show_number(value)
    return f"Fraction({show_number(value.numerator)}, {show_number(value.denominator)})"


def _show_column(column: Numbers, names: Sequence[Hashable] | None = None) -> str:
    head = column.part(slice(_SHOWN_ITEMS))
    shown = [_show(value) for value in head]
    if names is not None:
        shown = [f"{name!r}: {text}" for name, text in zip(names, shown, strict=False)]
    return ("[{}]" if names is None else "{{{}}}").format(_listed(shown, len(column)))


def _show_per_group(given: int | Mapping[Hashable, int] | None) -> str:
    if not isinstance(given, Mapping):
        return show_value(given)
    shown = [f"{label!r}: {_show(take)}" for label, take in islice(given.items(), _SHOWN_ITEMS)]
    return f"{{{_listed(shown, len(given))}}}"


def _listed(first: list[str], length: int) -> str:
    more = [f"... {length - len(first):,} more"] if length > len(first) else []
    return ", ".join(first + more)
