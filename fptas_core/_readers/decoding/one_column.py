"""Whether lines such as `1,5` and `1 500` hold one number each, or two."""

import re
from collections.abc import Sequence

from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_number
from fptas_core._readers.decoding.delimiters import NO_DELIMITER, SPACES, is_one_number
from fptas_core._readers.layout import Mark
from fptas_core._readers.readings import Offer, question

_HEAD_LINES, _LONGEST_NUMBER = 200, 2000
_PADDED = re.compile("[, ]0[0-9]")


def one_column_or_two(
    lines: Sequence[str], delimiter: str, decimal: Mark | None
) -> tuple[str, tuple[str, ...]]:
    """The delimiter to use after all, and a note if that is a close call."""
    first = next((i for i, line in enumerate(lines[:_HEAD_LINES]) if _is_single(line)), 0)
    heading = lines[first - 1].strip() if first else ""
    is_listed = "," in heading and ", " not in heading
    if delimiter not in (",", SPACES) or is_listed or not all(map(_is_single, lines[first:])):
        return delimiter, ()
    numbers = [line.strip() for line in lines[first : first + _HEAD_LINES]]
    if _show_themselves_whole(numbers, decimal):
        return NO_DELIMITER, ()
    example, is_headed_once = show_value(numbers[0]), heading and not {",", SPACES} & set(heading)
    if decimal is None and (_start_with_a_count if is_headed_once else _have_signs)(numbers):
        name, mark = ("space", ".") if delimiter == SPACES else (",", ",")
        offers = [Offer(f"--decimal {mark}", "one"), Offer(f"--delimiter {name}", "two")]
        raise question(f"lines such as {example} could hold one number or two", offers)
    if is_headed_once:
        note = f"lines such as {example} are read as one number; if not, give --delimiter"
        return NO_DELIMITER, (note,)
    note = f"lines such as {example} are split; if commas are decimal, give --decimal ,"
    return delimiter, (note,)


def _is_single(line: str) -> bool:
    return len(line) < _LONGEST_NUMBER and is_one_number(line.strip())


def _show_themselves_whole(numbers: Sequence[str], decimal: Mark | None) -> bool:
    """By a unit, by a part such as `05`, or by thousands under the user's decimal point."""
    parts = [part for text in numbers for part in text.partition(".")[0].split(",")[1:]]
    are_grouped = decimal == "." and bool(parts) and all(len(part) == 3 for part in parts)
    return are_grouped or not all(map(is_number, numbers)) or any(map(_PADDED.search, numbers))


def _start_with_a_count(numbers: Sequence[str]) -> bool:
    """As R writes one column, after the rows' numbers."""
    return len(numbers) > 2 and all(x.startswith(f"{i} ") for i, x in enumerate(numbers, start=1))


def _have_signs(numbers: Sequence[str]) -> bool:
    """Signs that occur only before the comma suggest differences with decimal commas."""
    return any(text.startswith("-") and "," in text for text in numbers)
