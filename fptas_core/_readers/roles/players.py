"""Where the players are: in columns, in rows, or as the labels in one column."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers import headings
from fptas_core._readers.decoding.numerals import is_number
from fptas_core._readers.layout import check_shape
from fptas_core._readers.readings import (
    Offer,
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    listed,
    question,
    the_only,
    typed,
)
from fptas_core._readers.roles.columns_in_use import choose, passed_over
from fptas_core._readers.roles.grouping import check_spellings, label_count, may_be_codes
from fptas_core._readers.roles.survey import (
    Survey,
    common_total,
    count_start,
    holds_counts,
    holds_integers,
    is_beyond_chance,
    is_index,
    labels_recur,
    rough_floats,
    survey,
    turned,
    two_or_more,
    words_of,
)
from fptas_core._readers.text_table import Indices, TextColumn, TextTable, as_texts

_MOST_COLUMNS, _MOST_NAMED, _HEAD_ROWS = 8, 12, 1000
_UNSURE = "the players could be in several places"


@frozen
class PlayerChoice:
    """The options of `fptas allocations` that bear on reading."""

    names: Sequence[str] = ()
    takes_all: bool = False
    in_rows: bool = False


@frozen
class Bids:
    """A table with a row for each good, and the players' columns in it."""

    table: TextTable
    columns: Sequence[TextColumn]


@frozen(eq=False)
class LabelCodes:
    """A column's distinct labels, and for each row the position of its own among them."""

    column: TextColumn
    labels: list[str]
    codes: Indices

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.labels))

    @property
    def counts_labels(self) -> bool:
        runs = (set(map(str, range(start, start + len(self.labels)))) for start in (0, 1))
        return set(self.labels) in runs


@frozen
class LongForm:
    players: LabelCodes
    goods: LabelCodes
    value: TextColumn

    @property
    def is_complete(self) -> bool:
        return len(self.players.labels) * len(self.goods.labels) == len(self.players.codes)

    @property
    def is_headed(self) -> bool:
        return (
            self.players.column.name in headings.PLAYER or self.goods.column.name in headings.GOOD
        )

    @property
    def is_usual(self) -> bool:
        """Two players, and more goods: many more, unless the player is written first."""
        is_first = self.players.column.position < self.goods.column.position
        return len(self.players.labels) == 2 and len(self.goods.labels) > (2 if is_first else 4)

    @property
    def is_sure(self) -> bool:
        """Whether the keys that hold numbers are plainly codes, and not somebody's values."""
        numeric = [key for key in (self.players, self.goods) if key.is_numeric]
        are_codes = self.is_complete and all(key.counts_labels for key in numeric)
        return not numeric or are_codes or self.players.column.name in headings.PLAYER


def find_players(table: TextTable, choice: PlayerChoice, is_open: bool) -> Bids:
    """A JSON file `is_open` if its members could be the goods, should they be many."""
    _check_long_form(table)
    bids = _named(table, choice.names) if choice.names else _unnamed(table, choice, is_open)
    return evolve(bids, table=bids.table.with_notes(*_other_meanings(bids)))


def _check_long_form(table: TextTable) -> None:
    """Under the headings of long form, a row needs a player and a good, and a pair one row."""
    players, goods = (
        [table.column(i) for name in names for i in table.matches(name)]
        for names in (headings.PLAYER, headings.GOOD)
    )
    if len(players) != 1 or len(goods) != 1 or not labels_recur(players[0]):
        return
    for column in (*players, *goods):
        for row in np.flatnonzero(column.cells == "")[:1].tolist():
            raise column.error(row, "is missing; each row needs a player and a good")
    pairs = players[0].encoded[1] * table.height + goods[0].encoded[1]
    repeats = np.setdiff1d(np.arange(table.height), np.unique(pairs, return_index=True)[1])
    for row in repeats[:1].tolist():
        raise goods[0].error(row, f"is listed twice for {show_value(players[0].cells[row])}")


def _other_meanings(bids: Bids) -> Iterator[str]:
    """Columns that are read as players, but could well be something else."""
    top = bids.table.height
    ranks = [*range(1, top + 1)] if 3 < top <= _HEAD_ROWS else None
    if all(sorted(x.sample_values) == ranks for x in bids.columns):
        yield f"each player's values are 1 to {top}; if they are ranks, {top} is taken as best"
    if len(bids.columns) != 2 or bids.table.aside:
        return
    for x, y in permutations(bids.columns):
        if x.name in headings.WORTH and holds_counts(y) and x is not y:
            value, count = argument(bids.table, x), argument(bids.table, y)
            options = f"--players {value} {value} --count {count}"
            yield f"{y.label} is read as a player; if it counts the copies, give {options}"
    if bids.table.may_turn and bids.table.height > 2 and common_total(*bids.columns) is not None:
        yield "every row has the same total; if the rows are the players, give --players-in-rows"


def in_rows(table: TextTable) -> TextTable:
    """A first column that counts the rows may number the players, or be a good."""
    first = table.column(0)
    if first.name in headings.PLAYER and table.first_value is None:
        return turned(table, 1)
    may_number = table.header and count_start(first) in (0, 1) and table.width > 2
    if may_number and table.first_value is None and not is_index(first):
        offers = [
            Offer("--first-column 2", "it numbers the players"),
            Offer("--first-column 1", "it is a good"),
        ]
        raise question(f"{first.label} counts the rows", offers)
    return turned(table)


def _named(table: TextTable, players: Sequence[str]) -> Bids:
    """Columns by heading; else labels in a long table; else rows by name; else by number."""
    if not table.is_turned and not all(map(table.matches, players)):
        if not table.is_fixed and (bids := _named_in_long_form(table, players)):
            return bids
        is_elsewhere = not table.aside and not all(map(table.lookup, players))
        if is_elsewhere and all(map(in_rows(table).matches, players)):
            table = in_rows(table)
    option = "--players" if len(players) == 2 else "--player"
    columns = [find(table, name, option) for name in players]
    for place, column in enumerate(columns):
        if len(columns) > 2 and column in columns[:place]:
            raise InvalidInputError(f"--player: {column.label} is named twice")
    return Bids(table, columns)


def _named_in_long_form(table: TextTable, players: Sequence[str]) -> Bids | None:
    """A player is a label, or `COLUMN=LABEL` where the label alone would not do."""
    for form in long_forms(survey(table)):
        for prefix in _prefixes(table, form):
            labels = [name.removeprefix(prefix) for name in players if name.startswith(prefix)]
            if len(labels) == len(players) and set(labels) <= set(form.players.labels):
                return widened(table, form, labels)
    return None


def _prefixes(table: TextTable, form: LongForm) -> list[str]:
    """The ways to name a player of this form, the plainest first."""
    column = form.players.column
    may_be_columns = form.players.is_numeric and not (form.is_sure and table.header)
    return [""] * (not may_be_columns) + [f"{column.heading or column.position + 1}="]


def _unnamed(table: TextTable, choice: PlayerChoice, is_open: bool = False) -> Bids:
    readings_of = partial(_readings, choice, is_open)
    if not readings_of(table):
        raise InvalidInputError(
            f"{table.column(0).place(0)}: two players' values are needed, but found "
            f"{labels_of(survey(table).values)}; see --players and --players-in-rows"
        )
    if choice.takes_all:
        return the_only(readings_of(table), _UNSURE)
    return choose(table, readings_of, _UNSURE)


def _readings(choice: PlayerChoice, is_open: bool, table: TextTable) -> list[Reading[Bids]]:
    found = survey(table)
    is_settled = table.is_fixed and not (is_open and table.width > table.height)
    readings = _as_columns(table, found, choice.takes_all, is_settled)
    if table.is_fixed:
        is_turnable = table.names is not None and not table.is_turned and not table.aside
        if is_turnable and len(readings) > 1:  # The inner keys of a JSON object may be the players.
            readings += _named_readings(rows := turned(table), survey(rows).values)
        return readings
    forms = likeliest(long_forms(found))
    is_sure = bool(forms) and all(form.is_sure for form in forms)
    is_whole = is_sure and len(forms) == 1 and (choice.takes_all or forms[0].is_headed)
    long = [reading for form in forms for reading in _as_labels(table, form, is_whole)]
    if is_sure:
        return long
    if table.may_turn:
        readings = _with_rows(table, found, readings, choice)
    if len(readings) == 1 and not forms and _has_code_column(found):
        doubt = "the rows' labels recur, and a column of values looks like codes"
        raise question(f"{doubt}; if it gives the player, list each good once for each", readings)
    return long + readings


def _has_code_column(found: Survey) -> bool:
    """As in a long table that lists a good twice for one player."""
    recur = not found.names and any(map(label_count, found.labels))
    return recur and any(may_be_codes(*pair) for pair in permutations(found.values[:2], 2))


def _as_columns(
    table: TextTable, found: Survey, takes_all: bool, is_settled: bool
) -> list[Reading[Bids]]:
    """Of three or more columns, all are players if the table plainly lists goods against them."""
    columns = two_or_more(table, found)
    if len(columns) == 1 and "--count" in table.aside:
        name = argument(table, columns[0])
        return [Reading(f"--players {name} {name}", f"both value the goods as {columns[0].label}")]
    if len(columns) < 3:
        return _named_readings(table, columns)
    everyone = survey(table, enough=table.width).values
    between = map(table.column, range(everyone[0].position, everyone[-1].position))
    unfilled = [x for x in between if x.name and not x.present]  # They will be refused by name.
    everyone = sorted(everyone + unfilled, key=lambda column: column.position)
    players = [x for x in everyone if not headings.COUNT.match(x.name)]
    rest = [x for x in players if not _is_no_player(x, players)]
    # Over few rows, the corner cell may speak of the header instead.
    may_be_rows = 1 < table.height < len(everyone) and not unfilled
    lists_goods = (found.names or table.column(0)).name in headings.GOOD and not may_be_rows
    are_headed = all(x.name.startswith(tuple(headings.PLAYER)) for x in everyone)
    meaning = f"each is a player: {labels_of(players)}"
    if not (takes_all or is_settled or are_headed):
        table = table.with_notes("every column of numbers is read as a player; see --player")
    whole = Reading("--all-players", meaning, partial(_all_of, table, players))
    if takes_all or (rest == everyone and (is_settled or lists_goods or are_headed)):
        return [whole]
    others = _named_readings(table, rest)[: 2 < len(rest) < len(players)]
    return (
        [whole, *others, *_pairs_of(table, columns)] if players[2:] else _pairs_of(table, columns)
    )


def _is_no_player(column: TextColumn, players: Sequence[TextColumn]) -> bool:
    """A price, unless all are headed like `Ann's price`; or a summary of the other columns."""
    words = {*words_of(column)} & (headings.SUMMARY | headings.MEASURE)
    if any(word not in words_of(x) for word in words for x in players):
        return True
    if column not in (players[0], players[-1]) or len(column.cells) < 3 or len(players) < 3:
        return False
    values = np.array([rough_floats(x.take(slice(_HEAD_ROWS))) for x in players])
    own, others = (values[0], values[1:]) if column is players[0] else (values[-1], values[:-1])
    with np.errstate(all="ignore"):
        slack = np.ptp(others, axis=0) / 20 + abs(own) / 1e9  # A summary may be rounded.
        is_sum, is_mean = ((abs(own - f(others, axis=0)) <= slack).all() for f in (np.sum, np.mean))
    # Players who agree are each other's mean, and one's ticks may well be the sum of the others'.
    return bool((is_sum and own.max() > 1) or (is_mean and (others != own).any()))


def _all_of(table: TextTable, columns: Sequence[TextColumn]) -> Bids:
    seen: dict[str, TextColumn] = {}
    for column in columns:
        if (first := seen.setdefault(column.heading or column.label, column)) is not column:
            raise InvalidInputError(
                f"{table.column_word}s {first.position + 1} and {column.position + 1} are both "
                f"named {show_value(column.heading)}; give each player a name of their own"
            )
    return Bids(table, columns)


def _named_readings(table: TextTable, columns: Sequence[TextColumn]) -> list[Reading[Bids]]:
    """These columns by name, all together and then in pairs."""
    options = " ".join(f"--player {argument(table, column)}" for column in columns[:_MOST_NAMED])
    together = Reading(
        options, f"each is a player: {labels_of(columns)}", partial(Bids, table, columns)
    )
    return [together] * (2 < len(columns) <= _MOST_NAMED) + _pairs_of(table, columns)


def _pairs_of(table: TextTable, columns: Sequence[TextColumn]) -> list[Reading[Bids]]:
    def reading(a: TextColumn, b: TextColumn) -> Reading[Bids]:
        options = f"--players {argument(table, a)} {argument(table, b)}"
        return Reading(options, f"A is {a.label}, B is {b.label}", partial(Bids, table, [a, b]))

    return each_pair(columns, reading, labels_of(columns))


def _with_rows(
    table: TextTable, found: Survey, as_columns: list[Reading[Bids]], choice: PlayerChoice
) -> list[Reading[Bids]]:
    """The players are few, and the goods are usually more. A square table leaves it open."""
    corner = (found.names or table.column(0)).name
    width, is_two_rows = len(found.values), table.height == 2
    is_square = is_two_rows and corner not in headings.GOOD and (found.names or not table.header)
    lists_people = corner.removesuffix("id").rstrip(" _") in headings.PEOPLE
    is_open = (width > 2 and len(as_columns) > 1) or lists_people
    if width == 2 and corner not in headings.GOOD:
        is_open |= _rows_share_a_budget(found) or bool(is_square and not _is_a_and_b(found))
    if table.height < 2 or width < 2 or not is_open:
        return as_columns
    is_sure = width > 2 and ((is_square and found.names) or corner in headings.PLAYER)
    meaning = "each row is a player, and each column a good"
    as_rows = Reading("--players-in-rows", meaning, lambda: _unnamed(in_rows(table), choice))
    return [as_rows] if is_sure else [*as_columns, as_rows]


def _rows_share_a_budget(found: Survey) -> bool:
    """Players are often given the same number of points to spread over the goods."""
    a, b = (x.sample_values for x in found.values)
    is_common = is_beyond_chance(common_total(*found.values), len(a))
    return bool(found.names) and is_common and not math.isclose(sum(a), sum(b))


def _is_a_and_b(found: Survey) -> bool:
    """The players' own names head the columns, and the rows are words, not P1 and P2."""
    are_words = found.names and all(len(x) > 1 and not x[-1].isdigit() for x in found.names.sample)
    return bool(are_words) and [column.name for column in found.values] == ["a", "b"]


def _as_labels(table: TextTable, form: LongForm, is_whole: bool) -> list[Reading[Bids]]:
    """If it `is_whole`, everyone that the table lists is a player."""
    players, prefixes = form.players, _prefixes(table, form)
    prefix = prefixes[-1 if set(players.labels) & set(form.goods.labels) else 0]

    def reading(*labels: str) -> Reading[Bids]:
        names = [typed(prefix + label) for label in labels[:_MOST_NAMED]]
        options = (
            f"--player {' --player '.join(names)}"
            if len(labels) <= _MOST_NAMED
            else "--all-players"
        )
        return Reading(
            f"--players {' '.join(names)}" if len(labels) == 2 else options,
            f"{players.column.label} gives the player, and {form.goods.column.label} the good",
            partial(widened, table, form, labels),
        )

    pairs = each_pair(players.labels, reading, listed(map(show_value, players.labels)))
    return [reading(*players.labels), *(pairs if len(players.labels) > 2 and not is_whole else ())]


def long_forms(found: Survey) -> list[LongForm]:
    """Two columns whose labels recur, but never together, beside one column of values."""
    if not 0 < len(found.values) <= 3 <= len(found.labels) + len(found.values) <= _MOST_COLUMNS:
        return []
    keys = _recurring(found.labels)
    if len(keys) + len(found.values) < 3:
        return []
    keys += _recurring(filter(holds_integers, found.values))
    forms = [
        LongForm(players, goods, rest[0])
        for players, goods in permutations(keys, 2)
        if len(rest := [x for x in found.values if x not in (players.column, goods.column)]) == 1
    ]
    forms = list(filter(_is_plausible, forms))
    # Where each row has a name of its own, it is more likely a good.
    return [form for form in forms if form.is_sure] if found.names else forms


def likeliest(forms: list[LongForm]) -> list[LongForm]:
    """Players and goods look alike, but for their headings or their numbers."""
    forms = [form for form in forms if form.is_headed] or forms
    return [form for form in forms if form.is_usual] or forms


def _recurring(columns: Iterable[TextColumn]) -> list[LabelCodes]:
    keys = (LabelCodes(column, *column.encoded) for column in columns)
    return [key for key in keys if 1 < len(key.labels) < len(key.codes) and "" not in key.labels]


def _is_plausible(form: LongForm) -> bool:
    players, goods = form.players, form.goods
    pairs = np.sort(players.codes * len(goods.labels) + goods.codes)
    if (pairs[1:] == pairs[:-1]).any():
        return False
    is_named = not goods.is_numeric or goods.column.name in headings.GOOD
    is_coded = not players.is_numeric or players.counts_labels or len(players.labels) == 2
    return form.is_complete or players.column.name in headings.PLAYER or (is_named and is_coded)


def widened(table: TextTable, form: LongForm, players: Sequence[str]) -> Bids:
    """A good that a player does not list is worth 0 to them."""
    goods, columns, unlisted = form.goods, [], 0
    check_shape(len(goods.labels), len(players))
    firsts = np.unique(goods.codes, return_index=True)[1]
    for position, player in enumerate(players):
        own = np.flatnonzero(form.players.codes == form.players.labels.index(player))
        rows, is_listed = firsts.copy(), np.zeros(len(firsts), np.bool_)
        rows[goods.codes[own]], is_listed[goods.codes[own]] = own, True
        column = form.value.take(rows)
        cells = np.where(is_listed, column.cells, as_texts(["0"]))
        label = f"{show_value(player)} in {form.players.column.label}"
        columns.append(evolve(column, cells=cells, label=label, heading=player, position=position))
        unlisted += len(firsts) - len(own)
    for counts in table.aside.values():
        for row in np.flatnonzero(counts.cells != counts.cells[firsts][goods.codes])[:1].tolist():
            raise counts.error(row, "differs from the count that the same good has further up")
    used = [form.players.column, goods.column, form.value]
    notes = [*table.notes, *passed_over(evolve(table, extras={}), used, lambda _: "")]
    if not form.is_complete:
        notes += check_spellings(form.players.column) + check_spellings(goods.column)
    notes += [f"{unlisted} value(s) are not listed, and count as 0"] * bool(unlisted)
    wide = evolve(
        table,
        header=players,
        cells=np.column_stack([column.cells for column in columns]),
        places=table.places[firsts],
        names=as_texts(goods.labels),
        notes=tuple(notes),
        is_fixed=True,
        traits=None,
        aside={option: evolve(x.take(firsts), position=-1) for option, x in table.aside.items()},
    )
    return Bids(wide, columns)
