"""What the three commands share: the columns that options take, those that are counted, and the
rule that nothing is passed over in silence.

A column whose heading plainly means counts or strata gets a question, unless the user has named
the columns. Every column that is then left unused gets a note, with the option that would use it.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from attrs import evolve

from fptas_core._model.display import show_value
from fptas_core._readers import headings
from fptas_core._readers.decoding.number_columns import (
    Notation,
    NumberColumn,
    as_counts,
    notes_on,
    read_numbers,
)
from fptas_core._readers.decoding.numerals import is_formula
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import (
    Offer,
    Reading,
    Result,
    argument,
    find,
    labels_of,
    listed,
    question,
    the_only,
    typed,
)
from fptas_core._readers.roles.summaries import check_summaries
from fptas_core._readers.roles.survey import (
    holds_counts,
    is_index,
    is_serial,
    labels_recur,
    survey,
    turned,
)
from fptas_core._readers.text_table import Indices, TextColumn, TextTable, as_texts

_MEANINGS = {"--count": "says how many times each row stands", "--strata": "gives the strata"}
_CONTENTS = {"--count": "counts", "--strata": "strata"}


def set_aside(table: TextTable, names: Mapping[str, str | None]) -> TextTable:
    """The table with the column, the row or the JSON key that each of these options names."""
    for option, name in names.items():
        if name is None:
            continue
        if name in table.extras and not table.matches(name):
            table = evolve(table, aside={**table.aside, option: _from_extra(table, name)})
        else:
            if not table.lookup(name) and table.may_turn and turned(table).matches(name):
                table = turned(table)
            table = evolve(table, aside={**table.aside, option: find(table, name, option)})
    return table


def _from_extra(table: TextTable, key: str) -> TextColumn:
    extra, places = table.extras[key], list(map(str, table.places.tolist()))
    names = places if table.names is None else table.names.tolist()
    if isinstance(extra, str):
        cells = [extra] * table.height
    else:
        cells = [extra.get(row, "") for row in (names if set(names) & set(extra) else places)]
    return TextColumn(as_texts(cells), table.places, f"key {show_value(key)}", key, -1, "entry")


def choose(
    table: TextTable,
    readings_of: Callable[[TextTable], Sequence[Reading[Result]]],
    doubt: str,
    takes_strata: bool = False,
) -> Result:
    """The only reading of a table whose columns the user has not named."""

    def without(claims: Mapping[str, TextColumn]) -> Sequence[Reading[Result]]:
        return readings_of(evolve(table, aside={**table.aside, **claims}))

    readings, claims = readings_of(table), _plain_claims(table, takes_strata)
    if claims and (others := without(claims)):
        claimed = [_with_claims(table, reading, claims) for reading in others]
        offers = {x.options: x for x in (*claimed, *(x for x in others if x.read), *readings)}
        seems = (f"{x.label} seems to hold {_CONTENTS[option]}" for option, x in claims.items())
        raise question(", and ".join(seems), list(offers.values()))
    # If a question is due anyway, it may as well cover a last column of counts by any heading.
    for last in survey(table).values[1:][-1:] if len(readings) > 1 and not table.aside else ():
        if holds_counts(last) and last.name not in headings.SUMMARY:
            others = [reading for reading in without({"--count": last}) if reading.read]
            if len(others) == 1:
                raise question(
                    doubt, [*readings, _with_claims(table, others[0], {"--count": last})]
                )
    return the_only(readings, doubt)


def _plain_claims(table: TextTable, takes_strata: bool) -> dict[str, TextColumn]:
    """The columns whose headings plainly call for an option, by that option."""
    found, claims = survey(table), dict[str, TextColumn]()
    counts = [x for x in found.values if headings.COUNT.match(x.name) and holds_counts(x)]
    if len(counts) == 1:  # Two such columns are measurements.
        times = Counter(counts[0].sample_values)
        is_run = max(times) == len(times) and len(set(times.values())) == 1
        # A count of 1 throughout changes nothing, and `n` may just number the subjects.
        if set(times) != {1} and not (counts[0].name == "n" and is_run):
            claims["--count"] = counts[0]
    for column in (*found.labels, *found.values):
        if takes_strata and column.name in headings.STRATA and labels_recur(column):
            claims["--strata"] = column
    return {option: column for option, column in claims.items() if option not in table.aside}


def _with_claims(table: TextTable, offer: Offer, claims: Mapping[str, TextColumn]) -> Offer:
    options = "".join(f" {option} {argument(table, x)}" for option, x in claims.items())
    meanings = "".join(f"; {x.label} {_MEANINGS[option]}" for option, x in claims.items())
    return Offer(offer.options + options, offer.meaning + meanings)


def passed_over(
    table: TextTable, used: Sequence[TextColumn | None], for_labels: Callable[[TextColumn], str]
) -> Iterator[str]:
    """`for_labels` says how the command could use a column of labels, if it could."""
    found, taken = survey(table), {x.position for x in (*used, *table.aside.values()) if x}
    unused = [x for x in (*found.values, *found.labels) if x.position not in {*taken, -1}]
    unused = [x for x in unused if labels_recur(x) or not is_index(x)]
    yield from islice(_numbers_in_names(table, used), 1)
    if formulas := [x for x in unused if any(map(is_formula, x.sample))]:
        yield f"passed over {labels_of(formulas)}, whose formulas were never computed"
    if unused := [x for x in unused if x not in formulas and x is not found.names]:
        counts = [x for x in unused if holds_counts(x) and "--count" not in table.aside]
        counts = [x for x in counts if x.name not in headings.NO_COUNT and not is_serial(x)]
        counts.sort(key=lambda column: not headings.COUNT.match(column.name))
        hints = [f"if {x.label} counts the rows, give --count {argument(table, x)}" for x in counts]
        uses = [for_labels(column) for column in unused if labels_recur(column)]
        yield "; ".join([f"passed over {labels_of(unused)}", *hints[:1], *filter(None, uses[:3])])
    if keys := [x for x in table.extras if x not in (y.heading for y in table.aside.values())]:
        copies = [x for x in keys if x == "item_capacities" or headings.COUNT.match(x.lower())]
        hint = "".join(f"; give --count {typed(key)} for the copies" for key in copies[:1])
        yield f"these keys of the file are not applied: {listed(map(show_value, keys))}{hint}"


def _numbers_in_names(table: TextTable, used: Sequence[TextColumn | None]) -> Iterator[str]:
    names = survey(table).names
    for name in filter(headings.TIMES.search, names.sample if names else ()):
        yield f"{show_value(name)} is counted once; for copies, add a column and give --count"
    rows = [x for x in used if x and table.is_turned and table.names is None]
    is_series = len({x.name.rstrip("0123456789") for x in rows}) < len(rows)
    for row in (x for x in rows if headings.WITH_NUMBER.search(x.name) and not is_series):
        yield f"{row.label} is just a name; if its number is a value, put ', ' before that"


def read_values(
    table: TextTable,
    columns: Sequence[TextColumn],
    layout: Layout,
    allows_infinity: bool = False,
    group: TextColumn | None = None,
) -> tuple[list[NumberColumn], list[str]]:
    """The numbers in the chosen columns, once no row among them is in doubt, and notes on them."""
    notation = Notation(layout.decimal, table.usual_mark, _cure, allows_infinity, layout.places)
    found = read_numbers(columns, notation)
    notes = check_summaries(table, found, layout, group)
    return found, list(dict.fromkeys([*notes, *(x for y in found for x in notes_on(y))]))


def read_counts(table: TextTable, layout: Layout) -> Indices | None:
    """How many times each row stands, if `--count` was given."""
    if "--count" not in table.aside:
        return None
    notation = Notation(layout.decimal, table.usual_mark, _cure)
    return as_counts(read_numbers([table.aside["--count"]], notation))[0]


def refuse_gaps(*found: NumberColumn) -> None:
    """No weight and no good's value may be missing."""
    for numbers in found:
        for row in np.flatnonzero(numbers.is_missing)[:1].tolist():
            ending = _ending(numbers.column, row)
            raise numbers.column.error(row, f"is missing; write a number (0 for nothing){ending}")


def _cure(column: TextColumn, row: int) -> str:
    header = f", or give --header-line {column.places[row]} if this line is the header"
    return "; correct it" + header * (column.place_word == "line") + _ending(column, row)


def _ending(column: TextColumn, row: int) -> str:
    last = column.places[row] - 1
    return f", or give --last-{column.axis} {last} if the table ends before it" if row else ""
