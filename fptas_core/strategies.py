"""Hypothesis strategies for instances. They need the extra `hypothesis`.

They favour ties, zeros and huge values, and shrink towards few items with small integer values.
"""

from fractions import Fraction
from typing import NamedTuple, SupportsIndex

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fptas_core.strategies needs Hypothesis: install fptas-core with the extra [hypothesis]"
    ) from error

from fptas_core._model.errors import invalid
from fptas_core._model.instances import Knapsack, Valuations
from fptas_core._model.numbers import Exact, read_whole_number
from fptas_core.multiplayer import Profile

__all__ = ["knapsacks", "profiles", "valuations"]

_SIZINGS = ["cardinality", "a number for each", "a number for each", "one number"]


def knapsacks(
    *,
    min_size: SupportsIndex = 0,
    max_size: SupportsIndex = 10,
    allow_negative: bool = True,
    allow_fractions: bool = True,
    allow_ranges: bool = False,
    allow_groups: bool = False,
) -> st.SearchStrategy[Knapsack]:
    """A strategy for `Knapsack`s. Most capacities are the weight of some subset, or one off it.

    Args:
        min_size: The fewest items.
        max_size: The most items.
        allow_negative: Whether weights and capacities may be below zero.
        allow_fractions: Whether they may be fractions as well as integers.
        allow_ranges: Whether a knapsack may have `at_least`, which is often its capacity.
        allow_groups: Whether it may have `groups` and `per_group`.

    Returns:
        A Hypothesis strategy. Its knapsacks come with and without a cardinality.

    Raises:
        InvalidInputError: The sizes are not whole numbers with 0 <= min_size <= max_size.
    """
    min_size, max_size = _read_sizes(min_size, max_size)
    labels = st.integers(0, max(max_size // 3, 1)) if allow_groups else st.just(0)

    def of_kind(numbers: st.SearchStrategy[Exact]) -> st.SearchStrategy[Knapsack]:
        nudges = st.one_of(st.just(0), st.integers(-1, 1), numbers)
        depths = st.sampled_from([st.none(), st.none(), st.just(0), nudges, numbers.map(abs)])
        items = st.builds(_KnapsackItem, numbers, st.booleans(), labels)
        return st.builds(
            _knapsack,
            st.lists(items, min_size=min_size, max_size=max_size),
            st.tuples(nudges, depths.flatmap(lambda depth: depth) if allow_ranges else st.none()),
            st.sampled_from([None, None, None, 0, 0, 0, 0, 1, -1, max_size + 1]),
            st.sampled_from(_SIZINGS if allow_groups else _SIZINGS[:1]),
            st.just(allow_negative),
        )

    return _numbers(allow_negative, allow_fractions).flatmap(of_kind)


def valuations(
    *,
    min_size: SupportsIndex = 0,
    max_size: SupportsIndex = 10,
    allow_negative: bool = False,
    allow_fractions: bool = True,
) -> st.SearchStrategy[Valuations[int]]:
    """A strategy for `Valuations`. The two players often agree on what a good is worth.

    Args:
        min_size: The fewest goods.
        max_size: The most goods.
        allow_negative: Whether values may be below zero, which EF1 and EFX do not allow.
        allow_fractions: Whether they may be fractions as well as integers.

    Returns:
        A Hypothesis strategy. Its goods have no names, so they go by index.

    Raises:
        InvalidInputError: The sizes are not whole numbers with 0 <= min_size <= max_size.
    """
    min_size, max_size = _read_sizes(min_size, max_size)

    def goods(numbers: st.SearchStrategy[Exact]) -> st.SearchStrategy[list[tuple[Exact, Exact]]]:
        pair = st.tuples(numbers, numbers)
        good = st.one_of(pair, pair.map(lambda values: (values[0], values[0])), pair.map(_swap))
        return st.lists(good, min_size=min_size, max_size=max_size)

    return _numbers(allow_negative, allow_fractions).flatmap(goods).map(_valuations)


def profiles(
    *,
    min_players: SupportsIndex = 2,
    max_players: SupportsIndex = 4,
    min_size: SupportsIndex = 0,
    max_size: SupportsIndex = 6,
    allow_negative: bool = False,
    allow_fractions: bool = True,
) -> st.SearchStrategy[Profile[int, int]]:
    """A strategy for `multiplayer.Profile`s. Players often agree, and goods are often equal.

    Args:
        min_players: The fewest players.
        max_players: The most players.
        min_size, max_size, allow_negative, allow_fractions: As for `valuations`.

    Returns:
        A Hypothesis strategy. Its players and goods have no names, so they go by index.

    Raises:
        InvalidInputError: The sizes are not whole numbers with 0 <= min_size <= max_size and
            2 <= min_players <= max_players.
    """
    min_size, max_size = _read_sizes(min_size, max_size)
    fewest = read_whole_number(min_players, "min_players", 2)
    players = st.integers(fewest, read_whole_number(max_players, "max_players", fewest))

    def of(numbers: st.SearchStrategy[Exact], count: int) -> st.SearchStrategy[Profile[int, int]]:
        column = st.lists(numbers, min_size=count, max_size=count)
        good = st.tuples(column, st.sampled_from([False, False, False, True]))
        goods = st.lists(good, min_size=min_size, max_size=max_size)
        return st.builds(_profile, goods, st.just(count), st.sampled_from([1, 1, 1, 2, count]))

    kinds = st.tuples(_numbers(allow_negative, allow_fractions), players)
    return kinds.flatmap(lambda kind: of(*kind))


def _read_sizes(min_size: SupportsIndex, max_size: SupportsIndex) -> tuple[int, int]:
    most = read_whole_number(max_size, "max_size", 0)
    fewest = read_whole_number(min_size, "min_size", 0)
    if most < fewest:
        raise invalid("max_size", f"at least min_size, which is {min_size}", max_size)
    return fewest, most


def _numbers(
    allow_negative: bool, allow_fractions: bool
) -> st.SearchStrategy[st.SearchStrategy[Exact]]:
    """One kind of number for a whole instance, or a mix. Ties need weights of one kind."""

    def up_to(bound: int) -> st.SearchStrategy[int]:
        return st.integers(-bound if allow_negative else 0, bound)

    kinds: list[st.SearchStrategy[Exact]] = [up_to(4), up_to(100), up_to(10**9), up_to(10**30)]
    kinds.append(st.builds(lambda high, low: high * 10**29 + low, up_to(3), up_to(3)))
    if allow_fractions:
        kinds.append(st.builds(Fraction, up_to(20), st.sampled_from([1, 2, 3, 10])))
    # The mix comes first and starts with small integers, which is where shrinking leads.
    return st.sampled_from([st.one_of(kinds), *kinds])


class _KnapsackItem(NamedTuple):
    weight: Exact
    is_chosen: bool
    label: int


def _knapsack(
    items: list[_KnapsackItem],
    nudges: tuple[Exact, Exact | None],
    extra: int | None,
    sizing: str,
    allow_negative: bool,
) -> Knapsack:
    """The chosen items are a solution, unless the ends are nudged or `extra` changes a size."""
    weights, labels = [item.weight for item in items], [item.label for item in items]
    chosen = [item for item in items if item.is_chosen]
    if sizing == "one number":  # The first item of each group.
        chosen = list({item.label: item for item in reversed(items)}.values())
    whole = sum(item.weight for item in chosen)
    capacity = whole + nudges[0] if allow_negative else max(whole + nudges[0], 0)
    least = None if nudges[1] is None else whole - nudges[1]
    least = least if allow_negative or least is None else max(least, 0)
    if extra is None or sizing == "cardinality":
        size = None if extra is None else min(max(len(chosen) + extra, 0), len(items) + 1)
        return Knapsack(weights, capacity, size, at_least=least)
    if sizing == "one number":
        return Knapsack(weights, capacity, at_least=least, groups=labels, per_group=1 + extra)
    takes = {label: sum(item.label == label for item in chosen) for label in labels}
    takes |= {label: max(takes[label] + extra, 0) for label in labels[:1]}
    return Knapsack(weights, capacity, at_least=least, groups=labels, per_group=takes)


def _swap(values: tuple[Exact, Exact]) -> tuple[Exact, Exact]:
    return values[1], values[0]


def _valuations(goods: list[tuple[Exact, Exact]]) -> Valuations[int]:
    return Valuations([a for a, _ in goods], [b for _, b in goods])


def _profile(goods: list[tuple[list[Exact], bool]], players: int, alike: int) -> Profile[int, int]:
    """A marked good is a copy of the first, and the first `alike` players agree on everything."""
    columns = [goods[0][0] if is_copy else column for column, is_copy in goods]
    return Profile([[column[i * (i >= alike)] for column in columns] for i in range(players)])
