"""Whether a column of numbers under an unknown heading may just identify the rows."""

import re
from statistics import median

from fptas_core._readers.decoding.cells import is_whole
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.kinds import count_start, sample_values
from fptas_core._readers.table import Column

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")


def _is_distinct_and_whole(column: Column) -> bool:
    texts = [text.removesuffix(".0") for text in column.sample]
    return all(map(is_whole, texts)) and len(set(texts)) == len(texts) > 1


def numbers_rows(column: Column, other: Column, rows_needed: int = 6) -> bool:
    """1, 2, 3, ... beside a column that does not count, or whole numbers headed `subject_id`."""
    own, others = (set(map(str.lower, _WORD_BREAK.split(x.heading or ""))) for x in (column, other))
    is_count = count_start(column) in (0, 1) and count_start(other) is None
    is_long_count = is_count and len(column.cells) >= rows_needed
    is_headed = bool((own - others) & headings.IDENTIFIER)
    return _is_distinct_and_whole(column) and (is_long_count or is_headed)


def may_identify(column: Column, other: Column) -> bool:
    """Distinct whole numbers that are unlike the other column, as the halves of pairs are not."""
    ids, values = sample_values(column), sample_values(other)
    if not values or not _is_distinct_and_whole(column):
        return False
    span, is_above = max(ids) - min(ids), min(ids) > max(values)
    has_other_signs = min(values) < 0
    has_fractions = 2 * sum(not value.is_integer() for value in values) >= len(values)
    is_rising = ids == sorted(ids)
    is_other_scale = is_above and median(ids) > 4 * median(map(abs, values))
    spread = max(values) - min(values)
    is_spread_out = (is_rising and values != sorted(values) and span > 3 * spread) or (
        has_fractions and span > 2 * spread and min(ids) <= len(ids)
    )
    is_gapless = span < len(ids) and count_start(other) is None
    return (
        numbers_rows(column, other, rows_needed=3)
        or ((has_other_signs or has_fractions) and (is_rising or is_above or is_gapless))
        or (is_other_scale and len(ids) > 2)
        or (is_spread_out and len(ids) > 3)
        or (is_gapless and len(ids) > 5)
    )
