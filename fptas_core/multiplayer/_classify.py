"""Which notions apply to a profile, and which of them one allocation meets."""

from collections.abc import Hashable, Iterable, Mapping, Set
from contextlib import suppress

import numpy as np

from fptas_core._model.choices import UP_TO_ONE, check_choice
from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.integers import Integers, Words
from fptas_core.multiplayer._definitions import NOTIONS, Notion, are_fair
from fptas_core.multiplayer._profile import Good, Player, Profile, by_name, whole_values


def classify(
    profile: Profile[Player, Good],
    allocation: Mapping[Player, Iterable[Good]] | Iterable[Iterable[Good]],
    *,
    notions: Iterable[Notion] | None = None,
) -> frozenset[Notion]:
    """The notions that one allocation meets.

    Args:
        profile: What each good is worth to each player.
        allocation: A bundle of goods for each player, in the order of `profile.players`. Or
            `{player: goods}`, where an unlisted player gets nothing.
        notions: The notions to test. The default is all seven, less "ef1", "efx" and "efx0" if
            some value is negative.

    Returns:
        Those of `notions` that the allocation meets. The test is exact.

    Raises:
        InvalidInputError: A player, a good or a notion is unknown, a good is given twice or to
            nobody, or a value is negative under "ef1", "efx" or "efx0".

    >>> sorted(classify(Profile([[5, 1, 1], [4, 3, 0], [1, 1, 2]]), [[0], [1], [2]]))
    ['ef1', 'efx', 'efx0', 'lpv', 'ltv', 'prop']
    """
    values = whole_values(profile)
    if notions is None:
        notions = [one for one in NOTIONS if one not in UP_TO_ONE or (values >= 0).all()]
    if isinstance(notions, str | bytes | Mapping) or not isinstance(notions, Iterable):
        raise invalid("notions", "a collection of notions, such as ['ef1']", notions)
    chosen = list(notions)
    for place, notion in enumerate(chosen):
        check_applies(profile, values, notion, f"notions[{place}]")
    owners = _owners(profile, allocation)[None, :]
    return frozenset(notion for notion in chosen if are_fair(values, notion, owners)[0])


def check_applies(profile: Profile, values: Integers, notion: Notion, field: str) -> None:
    """Removing a chore would raise envy, so the notions up to one good are for goods alone."""
    check_choice(notion, field, NOTIONS)
    if notion in UP_TO_ONE and (values < 0).any():
        row, column = np.argwhere(values < 0)[0].tolist()
        place = f"values[{show_value(profile.players[row])}][{show_value(profile.goods[column])}]"
        raise invalid(place, f"zero or more for notion {notion!r}", profile.values[row][column])


def _owners(profile: Profile, allocation: object) -> Words:
    places = {good: place for place, good in enumerate(profile.goods)}
    owners = np.full(len(places), -1)
    for owner, bundle in _bundles(profile, allocation):
        field = f"allocation[{show_value(profile.players[owner])}]"
        if isinstance(bundle, str | bytes | Mapping) or not isinstance(bundle, Iterable):
            raise invalid(field, "a list or set of goods", bundle)
        for good in bundle:
            place = _look_up(places, good)
            if place is None:
                raise invalid(f"each good of {field}", "one of the profile's goods", good)
            if owners[place] >= 0:
                raise InvalidInputError(f"{field} has {show_value(good)}, which is given twice")
            owners[place] = owner
    if (owners < 0).any():
        left = profile.goods[owners.argmin()]
        raise InvalidInputError(f"allocation gives {show_value(left)} to nobody")
    return owners


def _look_up(places: Mapping[Hashable, int], good: Hashable) -> int | None:
    """True and False equal 1 and 0, but a list of them is a mask and not a bundle."""
    with suppress(TypeError):
        return None if isinstance(good, bool | np.bool_) else places.get(good)
    return None


def _bundles(profile: Profile, allocation: object) -> list[tuple[int, object]]:
    seats = {player: seat for seat, player in enumerate(profile.players)}
    if named := by_name(allocation, "player"):
        allocation = named
    if isinstance(allocation, Mapping):
        for stranger in (player for player in allocation if player not in seats):
            raise invalid("each key of allocation", "one of the profile's players", stranger)
        return [(seats[player], bundle) for player, bundle in allocation.items()]
    if isinstance(allocation, str | bytes | Set) or not isinstance(allocation, Iterable):
        raise invalid("allocation", "a sequence of bundles, or {player: goods}", allocation)
    bundles = list(enumerate(allocation))
    if len(bundles) != len(seats):
        raise InvalidInputError(f"allocation has {len(bundles)} bundles for {len(seats)} players")
    return bundles
