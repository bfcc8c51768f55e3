"""A table of text, whose cells remember where they stood in the file."""

import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Final, Self, TypeAlias

import numpy as np
from attrs import Factory, evolve, frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.numerals import is_missing, is_number, looks_numeric, rough_value
from fptas_core._readers.layout import Mark

# Of NumPy's variable-width strings, for which its type stubs have no scalar type but this one.
Texts: TypeAlias = NDArray[np.str_]
Indices: TypeAlias = NDArray[np.intp]
Traits: TypeAlias = NDArray[np.uint8]

SAMPLE_SIZE = 1000
_SAMPLE_LENGTH = 10_000


class Trait:
    """What a workbook says of a cell beside its value, as the bits of a byte.

    A formula that draws on the cells above or below it sums up its column, whatever it computes.
    A doubtful zero is a formula's result that may never have been computed.
    """

    HIDDEN_ROW: Final = 1
    HIDDEN_COLUMN: Final = 2
    PERCENT: Final = 4
    FORMULA: Final = 8
    SUMS_COLUMN: Final = 16
    SUMS_ROW: Final = 32
    DOUBTFUL_ZERO: Final = 64


def as_texts(cells: Sequence[str]) -> Texts:
    """A short cell takes 16 bytes here, a quarter of what a `str` takes."""
    return np.array(cells, dtype=np.dtypes.StringDType())


def composed(text: str) -> str:
    """An accented letter has two encodings. With one of them, labels that look equal are equal."""
    return unicodedata.normalize("NFC", text)


def normal_name(name: str) -> str:
    return " ".join(composed(name).lstrip("#").casefold().split())


@frozen(eq=False)
class TextColumn:
    """`heading` is None in a table without a header. Messages call the column by its `label`."""

    cells: Texts
    places: Indices
    label: str
    heading: str | None = None
    position: int = 0
    place_word: str = "line"
    traits: Traits | None = None

    @property
    def name(self) -> str:
        return normal_name(self.heading or "")

    @cached_property
    def sample(self) -> list[str]:
        """The filled cells, in order; of a long column, some from every part of it."""
        cells = self.cells
        if len(cells) > SAMPLE_SIZE:
            # At random, because an even stride could meet just one of two alternating groups.
            rows = np.random.default_rng(0).choice(len(cells), SAMPLE_SIZE, replace=False)
            cells = cells[np.sort(rows)]
        return [text[:_SAMPLE_LENGTH] for text in cells.tolist() if text]

    @cached_property
    def present(self) -> list[str]:
        """The sample without its signs for a missing value."""
        return [text for text in self.sample if not is_missing(text)]

    @cached_property
    def sample_values(self) -> list[float]:
        return [value for value in map(rough_value, self.sample) if value is not None]

    @cached_property
    def is_numeric(self) -> bool:
        """Missing values do not count against a column, and a word that recurs counts once."""
        words = [text for text in self.present if not looks_numeric(text)]
        numbers = len(self.present) - len(words)
        # A column of remarks has gaps, and one of them may start with a number: `2 batteries`.
        may_be_remarks = 0 < numbers <= len(words) and not any(map(is_number, self.present))
        return 3 * numbers > len(set(words)) and not (may_be_remarks and "" in self.cells)

    @cached_property
    def encoded(self) -> tuple[list[str], Indices]:
        """The distinct cells in the order of their first appearance, and each row's among them."""
        texts = self.cells.tolist()
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        return list(codes), np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))

    @property
    def axis(self) -> str:
        """What the options that cut the table short call a place: `line` or `column`."""
        return "column" if self.place_word == "column" else "line"

    def take(self, rows: slice | Indices | NDArray[np.bool_]) -> Self:
        traits = None if self.traits is None else self.traits[rows]
        return evolve(self, cells=self.cells[rows], places=self.places[rows], traits=traits)

    def rows_with(self, trait: int) -> Indices:
        return np.flatnonzero([] if self.traits is None else self.traits & trait)

    def place(self, row: int) -> str:
        return f"{self.place_word} {self.places[row]}"

    def about(self, row: int) -> str:
        return f"{self.place(row)}, {self.label}: {show_value(self.cells[row])}"

    def error(self, row: int, complaint: str) -> InvalidInputError:
        return InvalidInputError(f"{self.about(row)} {complaint}")


@frozen(eq=False)
class TextTable:
    """The rows below the header. `places` numbers them as the file does.

    `names` holds the rows' names where no column does. A table `is_fixed` if it is settled that
    its rows are not the players or the samples. It `is_structured` if it comes from a format for
    programs, which has no place for an unnamed total. The user may have given the numbers of the
    first and the last column that hold values.

    `aside` holds the columns that an option such as `--count` has taken, by that option. `extras`
    holds what a JSON file says beside the table: for each key, a text by row name or by place.
    """

    header: Sequence[str] | None
    cells: Texts
    places: Indices
    names: Texts | None = None
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    place_word: str = "line"
    column_word: str = "column"
    is_fixed: bool = False
    is_structured: bool = False
    header_line: int | None = None
    first_value: int | None = None
    last_value: int | None = None
    traits: Traits | None = None
    aside: Mapping[str, TextColumn] = Factory(dict)
    extras: Mapping[str, Mapping[str, str] | str] = Factory(dict)

    @property
    def height(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def usual_mark(self) -> Mark:
        return "," if self.delimiter == ";" else "."

    @property
    def may_be_one_column(self) -> bool:
        """Whether the commas between its two columns could belong to the numbers."""
        is_split = self.delimiter == "," and self.width == 2 and not self.is_turned
        return is_split and self.header is None and all(map(str.isdigit, self.column(1).sample))

    @property
    def is_turned(self) -> bool:
        return self.place_word == "column"

    @property
    def may_turn(self) -> bool:
        return not self.is_fixed and not self.aside

    @property
    def value_columns(self) -> range:
        return range(self.width)[(self.first_value or 1) - 1 : self.last_value]

    @cached_property
    def _columns(self) -> dict[int, TextColumn]:
        return {}

    def column(self, position: int) -> TextColumn:
        """Always the same object, so that what is known about a column is worked out once."""
        if position not in self._columns:
            self._columns[position] = self._new_column(position)
        return self._columns[position]

    def _new_column(self, position: int) -> TextColumn:
        heading = None if self.header is None else self.header[position]
        shown = show_value(heading) if heading and normal_name(heading) else position + 1
        label = f"{self.column_word} {shown}"
        traits = None if self.traits is None else self.traits[:, position]
        cells = self.cells[:, position]
        return TextColumn(cells, self.places, label, heading, position, self.place_word, traits)

    @property
    def name_column(self) -> TextColumn | None:
        """An option calls it column 0."""
        if self.names is None:
            return None
        label = "the header" if self.is_turned else "the names"
        return TextColumn(self.names, self.places, label, None, -1, self.place_word)

    def matches(self, name: str) -> list[int]:
        """The columns with this heading, in any letter case if none has it exactly."""
        wanted, header = normal_name(name), self.header or ()
        found = [i for i, heading in enumerate(header) if normal_name(heading) == wanted != ""]
        exact = [i for i in found if header[i] == name]
        return exact if len(exact) == 1 else found

    def lookup(self, name: str) -> list[int]:
        """By heading, or else by number from 1."""
        is_number = name.isascii() and name.strip().isdigit() and len(name) < 10
        by_number = [int(name) - 1] if is_number and 1 <= int(name) <= self.width else []
        return self.matches(name) or by_number

    def with_notes(self, *notes: str) -> Self:
        """It keeps the columns, with what is known about them."""
        table = evolve(self, notes=(*self.notes, *notes))
        table._columns.update(self._columns)
        return table
