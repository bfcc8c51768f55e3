"""The seven notions as they are defined, and the count that tries every allocation.

Nothing here is used by the fast counts or by the draws, so each side checks the other.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from attrs import frozen
from gmpy2 import comb, mpz
from numpy.typing import NDArray

from fptas_core._core.budget import Cost
from fptas_core._model import choices
from fptas_core._model.integers import Integers, Words, largest_size

Notion: TypeAlias = Literal["lpv", "ltv", "ef", "ef1", "efx", "efx0", "prop"]

NOTIONS: tuple[Notion, ...] = get_args(Notion)

_BATCH_CELLS = 2**16
# The steps for one player and one good or bundle, in machine words and in Python's integers.
_CELL, _BIG_CELL = 12, 80


@frozen(eq=False)
class Question:
    """What to count. `values` has a row for each player, in words only if no total can overflow."""

    values: Integers
    notion: Notion
    allow_empty: bool

    @property
    def players(self) -> int:
        return len(self.values)

    @property
    def goods(self) -> int:
        return int(self.values.shape[1])

    @property
    def is_void(self) -> bool:
        """Whether each player must get something, and there are too few goods for that."""
        return self.goods < self.players and not self.allow_empty

    @cached_property
    def total(self) -> int:
        """All the allocations, or by inclusion and exclusion those that leave nobody out."""
        k, n = self.players, self.goods
        if self.allow_empty or self.is_void:
            return int(mpz(k) ** n) if self.allow_empty else 0
        return int(sum(comb(k, j) * mpz(k - j) ** n * (1 - j % 2 * 2) for j in range(k)))


def as_for_two(notion: Notion) -> choices.Notion:
    """Half of everything is as much as the other player holds, so PROP is envy-freeness."""
    return "ef" if notion == "prop" else notion


def are_fair(values: Integers, notion: Notion, owners: Words) -> NDArray[np.bool_]:
    """Which allocations meet the notion. Each row of `owners` has the player who gets each good."""
    places, seats = _number_bundles(owners, len(values))
    worth = _gather(np.add, values, places, 0)
    own = np.take_along_axis(worth, seats[:, None, :], axis=1)
    if notion == "ltv":
        return _has_no_gainful_cycle(worth - own, seats)
    if notion == "lpv":
        holds = own[:, 0] >= np.take_along_axis(worth.max(axis=2), seats, axis=1)
    elif notion == "prop":
        holds = own[:, 0] * len(values) >= values.sum(axis=1)
    else:
        holds = own[:, 0] >= (worth - _removed(values, notion, places)).max(axis=1)
    return np.asarray(holds.all(axis=1))


def _number_bundles(owners: Words, players: int) -> tuple[Words, Words]:
    """Each good's bundle and each player's. With many players, the empty ones share a number."""
    rows, goods = owners.shape
    if players <= goods + 1:
        return owners, np.broadcast_to(np.arange(players), (rows, players))
    seats = np.full((rows, players), goods)
    for good in range(goods):
        seats[np.arange(rows), owners[:, good]] = good
    return np.take_along_axis(seats, owners, axis=1), seats


def _gather(combine: np.ufunc, values: Integers, places: Words, start: int) -> Integers:
    """[allocation, bundle, player]: the player's values of the bundle's goods, combined."""
    (players, goods), rows = values.shape, np.arange(len(places))
    table = np.full((len(rows), min(players, goods + 1), players), start, dtype=values.dtype)
    for good in range(goods):
        cells = rows, places[:, good]
        table[cells] = combine(table[cells], values[:, good])
    return table


def _removed(values: Integers, notion: Notion, places: Words) -> Integers | int:
    """The best good for EF1, and the worst for EFX. A bundle with none to remove is worthless."""
    if notion == "ef":
        return 0
    if notion == "ef1":
        return _gather(np.maximum, values, places, 0)
    most = largest_size(values.ravel())
    removable = values.copy()
    if notion == "efx":
        removable[values == 0] = most
    return _gather(np.minimum, removable, places, most)


def _has_no_gainful_cycle(gains: Integers, seats: Words) -> NDArray[np.bool_]:
    """A reassignment passes bundles along cycles. Longest paths settle unless some cycle gains."""
    longest = np.zeros_like(gains[:, :, 0])
    for _ in range(gains.shape[1] + 1):
        further = (gains + np.take_along_axis(longest, seats, axis=1)[:, None, :]).max(axis=2)
        is_settled = np.asarray((further <= longest).all(axis=1))
        if is_settled.all():
            break
        longest = np.maximum(longest, further)
    return is_settled


def exhaustive_cost(question: Question) -> Cost:
    players, goods, values = question.players, question.goods, question.values
    bundles = min(players, goods + 1)
    cells = players * (goods + bundles * (bundles if question.notion == "ltv" else 1))
    size = largest_size(values.ravel()).bit_length() // 8
    price = _BIG_CELL + size // 4 if values.dtype == object else _CELL
    memory = max(_BATCH_CELLS, players * (goods + bundles)) * 4 * (size + 40)
    return Cost(int(mpz(players) ** goods) * cells * price, memory)


def try_every_allocation(question: Question) -> Iterator[tuple[int, int]]:
    """For each batch, how many allocations it tried, and how many of them were fair."""
    players, goods = question.players, question.goods
    batch, total = _BATCH_CELLS // (players * (goods + 1)) + 1, players**goods
    for start in range(0, total, batch):
        numbers = np.arange(start, min(start + batch, total))
        owners = numbers[:, None] // players ** np.arange(goods) % players
        if not question.allow_empty:
            holders = np.count_nonzero(np.diff(np.sort(owners), prepend=-1), axis=1)
            owners = owners[holders == players]
        yield len(numbers), int(are_fair(question.values, question.notion, owners).sum())
