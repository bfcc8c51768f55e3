"""The two kinds of instance."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, Protocol, SupportsIndex, TypeAlias, cast, overload

from attrs import field, frozen

from fptas_core._model.columns import Column, Numbers
from fptas_core._model.containers import pair_up
from fptas_core._model.conversion import read_column
from fptas_core._model.display import show_number, show_value
from fptas_core._model.errors import InvalidInputError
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

    Raises:
        InvalidInputError: A value is not a finite number, `cardinality` is not a whole number of
            zero or more, or the input passes a cap on its size.
    """

    _weights: Numbers
    capacity: int | Fraction
    cardinality: int | None

    def __init__(
        self, weights: Iterable[Number], capacity: Number, cardinality: SupportsIndex | None = None
    ) -> None:
        self.__attrs_init__(
            read_column(weights, "weights"),
            read_number(capacity, "capacity"),
            None if cardinality is None else read_whole_number(cardinality, "cardinality", 0),
        )

    @property
    def weights(self) -> tuple[int | Fraction, ...]:
        """The weights as exact numbers, in the order given."""
        return self._weights.exact.values

    def __repr__(self) -> str:
        return (
            f"Knapsack({_show_column(self._weights)}, capacity={_show(self.capacity)}, "
            f"cardinality={show_value(self.cardinality)})"
        )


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
    if len(column) > _SHOWN_ITEMS:
        shown.append(f"... {len(column) - _SHOWN_ITEMS:,} more")
    return ("[{}]" if names is None else "{{{}}}").format(", ".join(shown))
