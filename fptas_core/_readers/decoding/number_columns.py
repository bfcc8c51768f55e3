"""Whole columns of text to exact numbers, in the quickest type that loses no digit."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_UP, Context, Decimal, InvalidOperation
from functools import cached_property
from itertools import chain
from typing import TypeAlias, cast

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.columns import MAX_ITEMS, FloatColumn
from fptas_core._model.display import show_value
from fptas_core._model.noise import find_noise, short_places
from fptas_core._model.numbers import UnreadableError, split_number
from fptas_core._readers.decoding.numerals import (
    infinity,
    is_formula,
    is_missing,
    is_number,
    marks_of,
    plain_form,
    rough_value,
    split_unit,
    unit_of,
)
from fptas_core._readers.layout import MAX_CELL_LENGTH, Mark
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.text_table import Indices, TextColumn, Texts, Trait, as_texts

_BLOCK_ROWS = 1 << 14
_EXACT = Context(MAX_PREC, ROUND_HALF_UP, MIN_EMIN, MAX_EMAX)
_POINT_CURRENCIES = {"$", "\u00a3"}
# To the library a float means the shortest decimal that prints as it. So an array of floats is
# exact where every cell equals that decimal; any other column is kept as text until it is used.
Stored: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | Texts
Values: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | list[Decimal]
_LONGEST_SHORT = 100  # Without an exponent, such a cell lies within a float's normal range.
_FEW_TEXTS = 10_000  # So many take only milliseconds to convert one by one.


@frozen
class Notation:
    """`mark` is the user's decimal mark, if any. `cure` ends the message about a bad cell.

    The values are rounded to `places` decimal places, if that is given.
    """

    mark: Mark | None
    usual_mark: Mark = "."
    cure: Callable[[TextColumn, int], str] = lambda _column, _row: ""
    allows_infinity: bool = False
    places: int | None = None


@frozen(eq=False)
class NumberColumn:
    """A column's values, with 0 standing in for each one that `is_missing`."""

    stored: Stored
    is_missing: NDArray[np.bool_]
    column: TextColumn
    unit: str = ""
    is_bracketed: bool = False

    def __str__(self) -> str:
        return self.column.label + (f", in {show_value(self.unit)}" if self.unit else "")

    @property
    def hundred_percent(self) -> int | None:
        """The number for 100%: text keeps the 30 of `30%`, and a workbook stores 0.3."""
        return 100 if self.unit == "%" else 1 if len(self.column.rows_with(Trait.PERCENT)) else None

    @cached_property
    def floats(self) -> NDArray[np.float64]:
        """Rounded, and NaN where missing: for judging structure, never for counting."""
        return np.where(self.is_missing, np.nan, self.stored.astype(np.float64))


def _missing_cells(texts: Texts) -> NDArray[np.bool_]:
    found = np.zeros(len(texts), np.bool_)
    rows = np.flatnonzero(np.strings.rstrip(texts, "0123456789") == texts)
    others = texts[rows].tolist()
    found[rows] = list(map(set(filter(is_missing, set(others))).__contains__, others))
    return found


def read_numbers(columns: Sequence[TextColumn], notation: Notation) -> list[NumberColumn]:
    """The columns share one decimal mark, and one unit if they have any."""
    for column in columns:
        for row in np.flatnonzero(np.strings.str_len(column.cells) > MAX_CELL_LENGTH).tolist():
            raise column.error(row, f"has more than {MAX_CELL_LENGTH:,} characters")
    mark = notation.mark or _find_mark(columns, notation.usual_mark)
    found = [_read_column(column, mark, notation) for column in columns]
    check_units(found)
    return found


def check_units(found: Sequence[NumberColumn]) -> None:
    units = {numbers.unit for numbers in found}
    if len(units - {""}) > 1 or {"", "%"} <= units:
        raise InvalidInputError(
            f"the units differ between {', and '.join(map(str, found))}; convert them to one"
        )


def as_counts(columns: Sequence[NumberColumn]) -> list[Indices]:
    """How many times each row stands. The cap on items is met before any copy is made."""
    for numbers in columns:
        floats = numbers.floats
        is_whole = (floats >= 0) & (np.floor(floats) == floats) & (numbers.hundred_percent is None)
        if _is_text(numbers.stored):
            is_whole &= [
                value == value.to_integral() for value in map(Decimal, map(str, numbers.stored))
            ]
        for row in np.flatnonzero(~is_whole)[:1].tolist():
            raise numbers.column.error(row, "is not a count; write a whole number (0 for none)")
    if sum(np.minimum(numbers.floats, MAX_ITEMS + 1).sum() for numbers in columns) > MAX_ITEMS:
        labels = " and ".join(numbers.column.label for numbers in columns)
        raise InvalidInputError(
            f"the counts in {labels} add up to more than {MAX_ITEMS:,} items, the most taken"
        )
    return [numbers.floats.astype(np.intp) for numbers in columns]


def notes_on(numbers: NumberColumn) -> Iterator[str]:
    """Where the numbers that are counted may not be the ones that the user sees."""
    column = numbers.column
    for trait, word in ((Trait.HIDDEN_ROW, "row"), (Trait.HIDDEN_COLUMN, "column")):
        if len(rows := column.rows_with(trait)):
            is_whole_line = (word == "column") != (column.axis == "column")
            what = f"{len(rows)} hidden {word}(s) are counted, the first on {column.place(rows[0])}"
            yield (
                f"{column.label} is hidden"
                if is_whole_line
                else f"{what}; delete those that should not be"
            )
    for row in column.rows_with(Trait.PERCENT)[:1].tolist():
        shown = f"{100 * numbers.floats[row]:.10g}%"
        yield (
            f"{column.label} shows percentages, and {shown} is read as {column.cells[row]}; "
            "an option such as --capacity or --shift may be given with %"
        )
    for row in column.rows_with(Trait.DOUBTFUL_ZERO)[:1].tolist():
        yield f"{column.about(row)} is a formula's result, which may never have been computed"
    if numbers.is_bracketed:
        yield f"numbers in brackets in {column.label} are read as negative"
    yield from _noise_notes(numbers)


def _noise_notes(numbers: NumberColumn) -> Iterator[str]:
    if numbers.stored.dtype == np.int64:
        return
    floats = np.where(np.isfinite(numbers.floats), numbers.floats, 0)
    found = find_noise(floats)
    if not found and _is_text(numbers.stored) and short_places(floats) is not None:
        # Printed with 17 digits or more, a short decimal shows the noise of its binary form.
        found = _printed_noise(floats, numbers.stored)
    if found:
        yield (
            f"{numbers.column.about(found[0])} is a short decimal but for float noise, which is "
            f"counted, and can break a tie or pass a limit; give --round {found[1]} to take it away"
        )


def _printed_noise(floats: NDArray[np.float64], texts: Stored) -> tuple[int, int] | None:
    places = next((k for k in range(16) if (np.round(floats, k) == floats).all()), None)
    pairs = enumerate(zip(floats.tolist(), map(Decimal, map(str, texts)), strict=True))
    row = next((i for i, (x, text) in pairs if text.is_finite() and Decimal(repr(x)) != text), None)
    return None if places is None or row is None else (row, places)


def _blocks(column: TextColumn) -> Iterator[TextColumn]:
    for start in range(0, len(column.cells), _BLOCK_ROWS):
        yield column.take(slice(start, start + _BLOCK_ROWS))


def _marked_cells(columns: Sequence[TextColumn]) -> Iterator[tuple[TextColumn, int, str]]:
    for block in chain.from_iterable(map(_blocks, columns)):
        for row, text in enumerate(block.cells.tolist()):
            if "." in text or "," in text:
                yield block, row, text


def _find_mark(columns: Sequence[TextColumn], usual: Mark) -> Mark:
    """The first number that reads only one way settles the mark for all of them."""
    doubt = None
    for block, row, text in _marked_cells(columns):
        number, unit = split_unit(text)
        marks = marks_of(number)
        if len(marks) == 1:
            return marks[0]
        if marks and unit in _POINT_CURRENCIES and "," in number:
            usual = "."
        elif marks and usual not in number and doubt is None:
            doubt = block.about(row)
    if doubt:
        raise question(
            f"{doubt} could have a decimal mark or a thousands mark",
            [
                Offer("--decimal .", "the point is decimal, and commas group thousands"),
                Offer("--decimal ,", "the comma is decimal, and points group thousands"),
            ],
        )
    return usual


def _read_column(column: TextColumn, mark: Mark, notation: Notation) -> NumberColumn:
    units = Counter(unit_of(text) for text in column.sample if rough_value(text))
    unit = max(units, key=units.__getitem__, default="")
    parts, gaps, has_brackets = [], [], False
    for block in _blocks(column):
        is_missing = np.zeros(len(block.cells), np.bool_)
        values = None if unit else _read_plain(block, mark)
        if values is None:
            is_missing = _missing_cells(block.cells)
            block = evolve(block, cells=np.where(is_missing, as_texts(["0"]), block.cells))
            values = None if unit else _read_plain(block, mark)
        if values is None:
            values = convert(list(_plain_forms(block, mark, unit, notation)), block)
            has_brackets |= bool((np.strings.find(block.cells, ")") >= 0).any())
        parts.append(values)
        gaps.append(is_missing)
    if notation.places is not None:
        blocks = zip(parts, _blocks(column), strict=True)
        parts = [_rounded(part, notation.places, block) for part, block in blocks]
    return NumberColumn(join(parts), np.concatenate(gaps), column, unit, has_brackets)


def _read_plain(block: TextColumn, mark: Mark) -> Stored | None:
    """The quick way, for cells made of digits, signs and the decimal mark alone."""
    texts = block.cells.tolist()
    joined = " ".join(texts)
    if joined.encode().translate(None, f"0123456789+-eE{mark}".encode()) != b" " * (len(texts) - 1):
        return None
    try:
        return convert(texts if mark == "." else joined.replace(",", ".").split(" "), block)
    except ValueError:
        return None  # The slow way will name the cell.


def _plain_forms(block: TextColumn, mark: Mark, unit: str, notation: Notation) -> Iterator[str]:
    for row, text in enumerate(block.cells.tolist()):
        number, own_unit = split_unit(text)
        plain = plain_form(number, mark)
        if plain is None and not (notation.allows_infinity and infinity(text)):
            raise block.error(row, _complaint(number, mark, notation.cure(block, row)))
        if plain is not None and own_unit != unit and float(plain):
            units = (f"the unit {show_value(x)}" if x else "no unit" for x in (own_unit, unit))
            raise block.error(
                row,
                "has {}, but others have {}; write all in one unit, or see --delimiter".format(
                    *units
                ),
            )
        yield plain or infinity(text) or text


def _complaint(text: str, mark: Mark, cure: str) -> str:
    if is_number(text):
        return f"is not a number with the decimal mark {mark!r}; see --decimal"
    if infinity(text):
        return "is infinite, which only a test with --ranks can take"
    if is_formula(text):
        return (
            "is a formula that was never computed; recalculate and save the file in a spreadsheet"
        )
    return f"is not a number{cure}"


def convert(texts: list[str], block: TextColumn) -> Stored:
    """`block` holds the cells that the texts come from, for messages."""
    joined, longest = "".join(texts), max(map(len, texts))
    if longest <= 18 and not any(sign in joined for sign in ".eEi"):
        return np.fromiter(map(int, texts), np.int64, len(texts))
    floats = list(map(float, texts))
    is_fixed_point = longest <= _LONGEST_SHORT and "e" not in joined and "E" not in joined
    if (is_fixed_point and _have_few_digits(texts, longest)) or _print_as(floats, texts):
        return np.array(floats)
    # Whatever is short and within a float's range is far within the library's caps.
    is_usual = np.isfinite(floats) & (np.array(floats) != 0) & (longest <= _LONGEST_SHORT)
    kept = as_texts(list(map(str.lower, texts)))
    for row in np.flatnonzero(~is_usual).tolist():
        kept[row] = _checked(texts[row], block, row)
    return kept


def _have_few_digits(texts: list[str], longest: int) -> bool:
    """Within the normal range, a decimal of up to 15 digits is the shortest for its float."""
    most = sys.float_info.dig
    digits = (text.replace(".", "").lstrip("+-0") for text in texts)
    return longest <= most or all(len(text) <= most for text in digits)


def _print_as(floats: list[float], texts: list[str]) -> bool:
    pairs = zip(map(repr, floats), texts, strict=True)
    try:
        return all(short == text or Decimal(short) == Decimal(text) for short, text in pairs)
    except InvalidOperation:
        return False


def _checked(text: str, block: TextColumn, row: int) -> str:
    """The text if the library can take its number. A zero loses its exponent, however large."""
    try:
        if (value := Decimal(text)).is_finite():
            split_number(value)
    except InvalidOperation:
        raise block.error(row, "has too large an exponent") from None
    except UnreadableError as error:
        raise block.error(row, f"must be {error}") from None
    return text.lower() if value else "0"


def _rounded(stored: Stored, places: int, block: TextColumn) -> Stored:
    """As a spreadsheet rounds: the decimal that is written, with halves away from zero."""

    def exactly(text: str) -> str:
        value, step = Decimal(text), Decimal(1).scaleb(-places)
        is_longer = value.is_finite() and int(value.as_tuple().exponent) < -places
        return str(value.quantize(step, context=_EXACT)) if is_longer else text

    if stored.dtype == np.int64:
        return stored
    if _is_text(stored) or np.abs(floats := stored.astype(np.float64)).max() >= 1e12 / 10**places:
        return convert([exactly(str(value)) for value in stored.tolist()], block)
    # Below 10^12 the product is off by less than 0.001, so only those near a half are in doubt.
    scaled = floats * 10.0**places
    halves = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > 0.499)
    rounded: NDArray[np.float64] = np.rint(scaled) / 10.0**places
    rounded[halves] = [float(exactly(repr(value))) for value in floats[halves].tolist()]
    return rounded


def join(parts: Sequence[Stored]) -> Stored:
    integers = [part for part in parts if part.dtype == np.int64]
    if len(integers) == len(parts):
        return np.concatenate(integers, dtype=np.int64)
    # Beside floats, integers become floats, which is exact up to 15 digits.
    if not any(map(_is_text, parts)) and all(np.abs(part).max() < 10**15 for part in integers):
        return np.concatenate(parts, dtype=np.float64)
    texts = [x if _is_text(x) else as_texts(list(map(repr, x.tolist()))) for x in parts]
    joined: Texts = np.concatenate(texts)
    return joined


def _is_text(stored: Stored) -> bool:
    return stored.dtype.kind == "T"


def as_values(stored: Stored) -> Values:
    if _is_text(stored):
        return list(map(Decimal, map(str, stored)))
    return stored.astype(np.int64) if stored.dtype == np.int64 else stored.astype(np.float64)


def as_list(stored: Stored) -> Sequence[int | float | Decimal]:
    values = as_values(stored)
    return values if isinstance(values, list) else values.tolist()


def for_counting(stored: Stored, field: str) -> Values | FloatColumn:
    """Many texts go with their nearest doubles, which will usually settle the count."""
    if _is_text(stored) and len(stored) > _FEW_TEXTS:
        texts = cast("Texts", stored)  # As its kind has just shown.
        floats = np.fromiter(map(float, texts), np.float64, len(texts))
        if np.isfinite(floats).all() and np.strings.str_len(texts).max() <= _LONGEST_SHORT:
            return FloatColumn(floats, field, texts)
    return as_values(stored)
