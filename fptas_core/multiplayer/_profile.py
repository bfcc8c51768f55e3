"""What each good is worth to each of any number of players, and how a caller may write that."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Generic, Protocol, TypeAlias, overload

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.columns import MAX_ITEMS, Column
from fptas_core._model.containers import collect
from fptas_core._model.conversion import read_column
from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.instances import Good_co
from fptas_core._model.integers import Integers, integer_array
from fptas_core._model.numbers import Exact, Number

if TYPE_CHECKING:  # As for `Valuations`, a bare `Profile` has names of any type.
    from typing_extensions import TypeVar

    Player_co = TypeVar("Player_co", bound=Hashable, covariant=True, default=Hashable)
else:
    from typing import TypeVar

    Player_co = TypeVar("Player_co", bound=Hashable, covariant=True)

Player = TypeVar("Player", bound=Hashable)
Good = TypeVar("Good", bound=Hashable)
Names: TypeAlias = tuple[Hashable, ...]

MAX_PLAYERS = 100_000
_SHOWN_PLAYERS, _SHOWN_GOODS = 10, 20


class _DataFrame(Protocol):
    @property
    def columns(self) -> object: ...


@frozen(init=False, repr=False)
class Profile(Generic[Player_co, Good_co]):
    """What each good is worth to each player. A bundle is worth the sum of its goods.

    Args:
        values: A row for each player: nested sequences, a 2-D array, a DataFrame whose columns are
            the goods, or `{player: {good: value}}`, where an unlisted good is worth 0. The values
            are finite numbers of any sign, and are read exactly, as `Knapsack` reads weights.

    Attributes:
        players, goods: Their names, or their indices from 0 if they have none.

    Raises:
        InvalidInputError: There are fewer than 2 or more than 100,000 players, or more than
            10,000,000 values; rows differ in length; a name is repeated; or a value is missing.

    >>> Profile({"Ann": {"rug": 8, "lamp": 3}, "Bo": {"lamp": 5}}).values
    ((8, 3), (0, 5))
    """

    players: tuple[Player_co, ...]
    goods: tuple[Good_co, ...]
    _cells: Column

    @overload
    def __init__(self: "Profile[int, int]", values: NDArray[np.generic]) -> None: ...
    @overload
    def __init__(
        self: "Profile[Player, Good]", values: Mapping[Player, Mapping[Good, Number]]
    ) -> None: ...
    @overload
    def __init__(
        self: "Profile[Player, int]", values: Mapping[Player, Iterable[Number]]
    ) -> None: ...
    @overload
    def __init__(self: "Profile[Hashable, Hashable]", values: _DataFrame) -> None: ...
    @overload
    def __init__(self: "Profile[int, Good]", values: Iterable[Mapping[Good, Number]]) -> None: ...
    @overload
    def __init__(self: "Profile[int, int]", values: Iterable[Iterable[Number]]) -> None: ...

    def __init__(self, values: object) -> None:
        for name, part in zip(("players", "goods", "_cells"), _read(values), strict=True):
            object.__setattr__(self, name, part)

    @property
    def values(self) -> tuple[tuple[int | Fraction, ...], ...]:
        """The values as exact numbers: a row for each of `players`, in the order of `goods`."""
        cells, width = self._cells.values, len(self.goods)
        return tuple(cells[row * width : (row + 1) * width] for row in range(len(self.players)))

    def __repr__(self) -> str:
        rows = [
            _show(self.goods, [show_value(value) for value in row[:_SHOWN_GOODS]])
            for row in self.values[:_SHOWN_PLAYERS]
        ]
        return f"Profile({_show(self.players, rows)})"


def whole_values(profile: Profile) -> Integers:
    """The values over their common denominator, with a row for each player."""
    if not isinstance(profile, Profile):
        raise invalid("profile", "a Profile", profile)
    shape = len(profile.players), len(profile.goods)
    return integer_array(profile._cells.numerators).reshape(shape)


def _show(names: Names, texts: list[str]) -> str:
    is_named = names != tuple(range(len(names)))
    shown = [f"{name!r}: " * is_named + text for name, text in zip(names, texts, strict=False)]
    shown += [f"... {len(names) - len(texts):,} more"] * (len(names) > len(texts))
    return ("{{{}}}" if is_named else "[{}]").format(", ".join(shown))


def _read(values: object) -> tuple[Names, Names, Column]:
    players, goods, rows = _from_frame(values) or _from_rows(values)
    if len(players) < 2:
        raise InvalidInputError(f"values must have rows for 2 or more players, got {len(players)}")
    cells: list[Exact] = []
    width = 0
    for index, (player, row) in enumerate(zip(players, rows, strict=True)):
        field = f"values[{show_value(player)}]"
        if isinstance(row, Set):
            raise InvalidInputError(f"{field} is a set, which has no order; pass a list")
        numbers = read_column(row, field, goods)
        if index and len(numbers) != width:
            raise InvalidInputError(
                f"{field} has {len(numbers)} values, but values[{show_value(players[0])}] has "
                f"{width}: each player needs a value for each good"
            )
        width = len(numbers)
        _check_size(len(players), width)
        cells += numbers
    return players, goods or tuple(range(width)), read_column(cells, "values").exact


def _check_size(players: int, goods: int) -> None:
    if players > MAX_PLAYERS:
        raise InvalidInputError(f"values has over {MAX_PLAYERS:,} players, the most that are taken")
    if players * goods > MAX_ITEMS:
        raise InvalidInputError(
            f"values has {players:,} players and {goods:,} goods, and at most {MAX_ITEMS:,} "
            "values are taken"
        )


def _distinct(names: Iterable[Hashable], kind: str) -> Names:
    listed = tuple(names)
    for name, times in Counter(listed).items():
        if times > 1:
            raise InvalidInputError(f"the {kind} {show_value(name)} is named {times} times")
    return listed


def _from_frame(frame: object) -> tuple[Names, Names | None, Iterable[object]] | None:
    """Column by column, since a whole frame would give integers and floats one type."""
    columns: Iterable[object]
    if hasattr(frame, "columns") and hasattr(frame, "index") and hasattr(frame, "items"):  # pandas
        players, goods, columns = frame.index, frame.columns, (one for _, one in frame.items())
    elif hasattr(frame, "schema") and hasattr(frame, "shape") and hasattr(frame, "__getitem__"):
        names = frame.schema.names  # A list in pyarrow, and a method in polars.
        players, goods = range(frame.shape[0]), names() if callable(names) else names
        columns = (frame[good] for good in goods)
    else:
        return None
    _check_size(len(players), len(goods))
    players, goods = _distinct(players, "player"), _distinct(goods, "good")
    items = [collect(column, "values") for column in columns]
    rows = zip(*items, strict=True) if items else [()] * len(players)
    return players, goods, rows


def _from_rows(values: object) -> tuple[Names, Names | None, Iterable[object]]:
    if isinstance(values, np.matrix):
        values = np.asarray(values)
    is_flat = isinstance(values, np.ndarray) and values.ndim != 2 and values.dtype != object
    if is_flat or isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        raise invalid("values", "a table with a row for each player", values)
    table = by_name(values, "player") or dict(enumerate(islice(values, MAX_PLAYERS + 1)))
    _check_size(len(table), 0)
    named = {
        who: names for who, row in table.items() if (names := by_name(row, "good")) is not None
    }
    if not named:
        return tuple(table), None, table.values()
    goods = tuple(dict.fromkeys(good for row in named.values() for good in row))
    _check_size(len(table), len(goods))
    for who, row in table.items():
        if who not in named:
            raise InvalidInputError(
                f"values[{show_value(who)}] does not name its goods, but other rows do: the rows "
                "must be all mappings or all sequences"
            )
        # Groups cut from one long column have labels that are row numbers, and no goods at all.
        if len(named[who]) < len(goods) and not isinstance(row, Mapping):
            raise InvalidInputError(
                f"values[{show_value(who)}] lacks labels that other rows have; pass .to_dict() of "
                "each Series if an unlisted good is worth 0, or .to_numpy() to go by position"
            )
    return tuple(table), goods, ([row.get(good, 0) for good in goods] for row in named.values())


def by_name(items: object, kind: str) -> Mapping[Hashable, object] | None:
    """A mapping as it is, and a pandas Series by its labels unless they are just positions."""
    index = getattr(items, "index", None)
    if not (hasattr(index, "get_indexer") and isinstance(index, Iterable)):
        return items if isinstance(items, Mapping) else None
    labels = _distinct(index, kind)
    if labels == tuple(range(len(labels))):
        return None
    return dict(zip(labels, collect(items, "values"), strict=True))
