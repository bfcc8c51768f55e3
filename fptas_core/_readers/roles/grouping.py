"""Samples in long form: the group of each value, and which values make a pair."""

import re
from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers import headings
from fptas_core._readers.decoding.numerals import is_missing, is_number
from fptas_core._readers.readings import (
    Reading,
    argument,
    each_pair,
    find,
    listed,
    question,
    the_only,
    typed,
)
from fptas_core._readers.roles.survey import Survey, holds_integers, is_index, survey
from fptas_core._readers.text_table import SAMPLE_SIZE, Indices, TextColumn, TextTable, normal_name

_USUAL_CODES = ({0, 1}, {1, 2}, {-1, 1})
_MOST_CODES, _HIGHEST_RATING = 12, 5
IN_ORDER = "0"
# Between zero bytes: the ends of `soup.` and `7.0`, the start of `07`, and doubled spaces.
_ORNAMENT = re.compile(r"\.0?(?=\0)|(?<=\0)0+(?=[0-9])| (?= )")


@frozen(eq=False)
class Groups:
    """The two groups' labels and rows, and the rows whose label is missing."""

    labels: tuple[str, str]
    rows: tuple[Indices, Indices]
    is_unlabelled: NDArray[np.bool_]


@frozen(eq=False)
class Partition:
    """Items in groups, or values in strata. Each has the label on one of the column's `rows`."""

    column: TextColumn
    rows: Indices

    @property
    def codes(self) -> Indices:
        return self.column.encoded[1][self.rows]

    def __str__(self) -> str:
        return f"{np.count_nonzero(np.bincount(self.codes))}, from {self.column.label}"


def check_spellings(column: TextColumn) -> list[str]:
    """`Soup` beside `soup` is a slip if it stands once. If both recur, as genotypes do, a note."""
    labels, codes = column.encoded
    plain = _ORNAMENT.sub("", normalize("NFKC", "\0".join(["", *labels, ""])).casefold())
    keys, notes = plain.split("\0")[1:-1], []
    if len(set(keys)) == len(keys):
        return []
    sizes, firsts = np.bincount(codes), dict[str, int]()
    for code, key in enumerate(keys):
        if key and (first := firsts.setdefault(key, code)) != code:
            rare, usual = sorted([code, first], key=sizes.__getitem__)
            twin = f"is spelled almost like {show_value(labels[usual])}"
            if sizes[rare] == 1:
                cure = "write them alike, or tell them apart by more"
                raise column.error(int(np.argmax(codes == rare)), f"{twin}; {cure}")
            notes.append(f"{show_value(labels[rare])} in {column.label} {twin}, but is kept apart")
    return notes[:1]


def real_labels(texts: Sequence[str]) -> list[str]:
    """Without signs for a missing label, unless they are needed to make two groups: NA and EU."""
    filled = [text for text in dict.fromkeys(texts) if text]
    labels = [text for text in filled if not is_missing(text) or text.lower() == "none"]
    return labels if len(labels) > 1 else filled


def is_unlabelled(column: TextColumn, named: Sequence[str] = ()) -> NDArray[np.bool_]:
    """For each row, whether its label is missing. One that the user has `named` is not."""
    texts, codes = column.encoded
    known = {*real_labels(texts), *named}
    return np.array([text not in known for text in texts])[codes]


def is_headed_as_group(column: TextColumn) -> bool:
    is_measured = len(set(column.sample)) > max(2, len(column.sample) // 2)
    return column.name in headings.GROUP and not (
        is_measured and any(map(is_number, column.sample))
    )


def label_count(column: TextColumn) -> int:
    """How many groups the column's labels could make; 0 if they hardly recur, or are scarce."""
    labels, rows = real_labels(column.sample), min(len(column.cells), SAMPLE_SIZE)
    recur = len(labels) == 2 < len(column.sample) or 2 * len(labels) <= len(column.sample) + 1
    return len(labels) if len(labels) > 1 and recur and 2 * len(column.sample) > rows > 2 else 0


def may_be_codes(column: TextColumn, other: TextColumn) -> bool:
    """A few numbers that recur, beside a column that is more varied."""
    counts, values = Counter(column.sample_values), set(other.sample_values)
    codes, kinds = set(counts), len(counts)
    if codes in _USUAL_CODES and counts.total() > 2:
        is_same_length = bool(column.cells[-1] and other.cells[-1])
        is_coded_too = values in _USUAL_CODES or (len(values) == 2 and not values & codes)
        return len(values) > 2 or (is_coded_too and is_same_length)
    if not 2 <= kinds <= _MOST_CODES or counts.total() < kinds + 2 or len(values) <= kinds:
        return False
    is_run = codes in (set(range(kinds)), set(range(1, kinds + 1)))
    is_balanced = len(set(counts.values())) == 1
    recur = min(counts.values()) > 1
    # Ratings side by side have few values too, so the other column must have clearly more.
    if kinds == 2 or (is_run and (kinds == 3 or is_balanced)):
        return recur or len(values) > kinds + 1
    return len(values) >= 2 * kinds and (recur or counts.total() >= 3 * kinds)


def are_plainly_codes(column: TextColumn, other: TextColumn) -> bool:
    """In a short column of small numbers, a few values recur by chance."""
    codes, values = column.sample_values, other.sample_values
    kinds, is_long = len(set(codes)), len(codes) > 5
    if not values or holds_integers(column) != holds_integers(other):
        return True
    if set(codes) in _USUAL_CODES:
        return is_long or max(map(abs, values)) > _HIGHEST_RATING
    is_apart = max(codes) < min(values) or min(codes) > max(values)
    is_regular = codes in (sorted(codes), sorted(codes)[::-1]) or codes[kinds:] == codes[:-kinds]
    return is_long and (is_apart or is_regular or len(set(values)) > kinds + 4)


def split_groups(column: TextColumn, wanted: tuple[str, str] | None) -> Groups:
    """Unless they are named, the group that appears first is x."""
    texts, codes = column.encoded
    labels = real_labels(texts)
    if wanted is None:
        x, y = _only_two(column, labels, texts, codes)
    else:
        x, y = (find_label(column, texts, name) for name in wanted)
        if x == y:
            raise InvalidInputError("--groups must name two different groups")
    first, second = (np.flatnonzero(codes == texts.index(label)) for label in (x, y))
    return Groups((x, y), (first, second), is_unlabelled(column, (x, y)))


def _only_two(
    column: TextColumn, labels: list[str], texts: list[str], codes: Indices
) -> tuple[str, str]:
    def reading(x: str, y: str) -> Reading[tuple[str, str]]:
        meaning = f"x is group {show_value(x)}, y is group {show_value(y)}"
        return Reading(f"--groups {typed(x)} {typed(y)}", meaning, lambda: (x, y))

    known = listed(map(show_value, labels))
    if len(labels) < 2:
        raise InvalidInputError(f"{column.label} must name two groups; found {known}")
    third = int(np.argmax(codes == texts.index(labels[min(2, len(labels) - 1)])))
    doubt = f"{column.about(third)} is a third group (letter case counts)"
    return the_only(each_pair(labels, reading, known), doubt)


def matching_labels(texts: Sequence[str], name: str) -> list[str]:
    return [name] if name in texts else [x for x in texts if normal_name(x) == normal_name(name)]


def find_label(column: TextColumn, texts: Sequence[str], name: str) -> str:
    found = matching_labels(texts, name)
    if len(found) != 1:
        raise InvalidInputError(
            f"--groups: {show_value(name)} is not one group in {column.label}. "
            f"Found {listed(map(show_value, filter(None, texts)))}"
        )
    return found[0]


@frozen(eq=False)
class Matching:
    """Row `first[i]` goes with row `second[i]`. `key` is None where they go in order."""

    key: TextColumn | None
    first: Indices
    second: Indices
    unmatched: Indices

    @property
    def share(self) -> float:
        return 2 * len(self.first) / (2 * len(self.first) + len(self.unmatched))

    def __str__(self) -> str:
        return f"matched by {self.key.label}" if self.key else "matched in the order of the rows"


def match_by(key: TextColumn, groups: Groups) -> Matching | None:
    """None if a label occurs twice in a group. A missing label matches nothing."""
    labels, codes = key.encoded
    exact = _match(key, labels, codes, groups.rows)
    if exact is None or exact.share == 1:
        return exact
    loose = [_loosely(label, groups.labels) for label in labels]
    order = {label: code for code, label in enumerate(dict.fromkeys(loose))}
    match = _match(key, list(order), np.array([order[x] for x in loose])[codes], groups.rows)
    return match if match and match.share > exact.share else exact


def _loosely(label: str, group_labels: Sequence[str]) -> str:
    """`Ann`, `ann` and `ann_pre` are one subject, and so are `07`, `7` and `7.0`."""
    label = label.casefold()
    for group in group_labels:
        if len(group) > 1 and not group.isdigit():
            label = label.replace(group.casefold(), "")
    return label.removesuffix(".0").strip(" _-").lstrip("0") or label


def _match(
    key: TextColumn, labels: Sequence[str], codes: Indices, rows: tuple[Indices, Indices]
) -> Matching | None:
    blanks = [code for code, text in enumerate(labels) if len(text) < 5 and is_missing(text)]
    partners = np.full((2, len(labels)), -1)
    for side, group in enumerate(rows):
        known = group[~np.isin(codes[group], blanks)]
        partners[side, codes[known]] = known
        if np.count_nonzero(partners[side] >= 0) < len(known):
            return None
    first, second = partners[:, (partners >= 0).all(axis=0)]
    is_left = np.zeros(len(codes), np.bool_)
    is_left[np.concatenate(rows)] = True
    is_left[first] = is_left[second] = False
    return Matching(key, first, second, np.flatnonzero(is_left))


def matchings(columns: Sequence[TextColumn], groups: Groups) -> list[Matching]:
    """By the columns in which each label occurs once in each group, or failing that, most do."""
    found = [match for column in columns if (match := match_by(column, groups))]
    return [x for x in found if x.share == 1] or [x for x in found if x.share >= 0.5]


def possible_keys(found: Survey, *taken: TextColumn) -> list[TextColumn]:
    whole = filter(holds_integers, found.values)
    used = {column.position for column in taken}
    return [column for column in (*found.labels, *whole) if column.position not in used]


def pair_up(
    table: TextTable, value: TextColumn, group: TextColumn, groups: Groups, pair: str | None
) -> Matching:
    if pair == IN_ORDER and not table.matches(pair):
        return _in_order(group, groups)
    if pair is not None:
        key = find(table, pair, "--pair")
        if match := match_by(key, groups):
            return match
        raise InvalidInputError(f"--pair: a label in {key.label} occurs twice in one group")
    keys = possible_keys(survey(table), value, group)
    distinct = {_partners(x): x for x in reversed(matchings(keys, groups))}
    if distinct:
        readings = [_by_key(table, match) for match in reversed(distinct.values())]
        return the_only(readings, "the pairs could be matched in several ways")
    in_order = _in_order(group, groups)
    for key in keys:
        _doubt_order(table, key, groups, in_order)
    return in_order


def pair_files(
    tables: tuple[TextTable, TextTable], values: tuple[TextColumn, TextColumn], pair: str | None
) -> Matching:
    """By line, or by the column that `pair` names. The second file's rows follow the first's."""
    (x, y), size = values, tables[0].height
    rows = np.arange(size), size + np.arange(tables[1].height)
    groups = Groups(("", ""), rows, np.zeros(0, np.bool_))
    if pair not in (None, IN_ORDER):
        key = stacked(*(find(table, pair or "", "--pair") for table in tables))
        if match := match_by(key, groups):
            return match
        raise InvalidInputError(f"--pair: a label in {key.label} occurs twice in one file")
    if len(x.cells) != len(y.cells):
        raise InvalidInputError(
            f"{x.label} has {len(x.cells)} values and {y.label} has {len(y.cells)}, so they cannot "
            "be paired by line; see --pair"
        )
    in_order = Matching(None, *rows, np.zeros(0, np.intp))
    if pair is None:
        for row in np.flatnonzero(np.diff(x.places) != np.diff(y.places))[:1].tolist():
            doubt = f"{x.about(row + 1)} would be paired with {y.place(row + 1)}, as empty lines"
            doubt += " differ; if one stands for a missing value, write NA there"
            raise question(doubt, [_by_key(tables[0], in_order)])
        for first, second in zip(*(survey(table).labels for table in tables), strict=False):
            if first.name == second.name:
                _doubt_order(tables[0], stacked(first, second), groups, in_order)
    return in_order


def stacked(first: TextColumn, second: TextColumn) -> TextColumn:
    cells, places = np.concatenate([first.cells, second.cells]), [first.places, second.places]
    return evolve(first, cells=cells, places=np.concatenate(places), traits=None)


def _partners(match: Matching) -> bytes:
    order = np.argsort(match.first)
    return match.first[order].tobytes() + match.second[order].tobytes()


def _by_key(table: TextTable, match: Matching) -> Reading[Matching]:
    option = argument(table, match.key) if match.key else IN_ORDER
    return Reading(f"--pair {option}", f"pairs are {match}", lambda: match)


def _in_order(group: TextColumn, groups: Groups) -> Matching:
    first, second = groups.rows
    if len(first) != len(second):
        raise InvalidInputError(
            f"the groups in {group.label} have {len(first)} and {len(second)} values, so they "
            "cannot be paired in order; give --pair COLUMN, or --value V if V holds differences"
        )
    return Matching(None, first, second, np.zeros(0, np.intp))


def _doubt_order(table: TextTable, key: TextColumn, groups: Groups, in_order: Matching) -> None:
    """The order must not join different labels of a column that the two groups share."""
    left, right = key.cells[in_order.first], key.cells[in_order.second]
    is_label = is_index(key) or not all(map(is_number, key.present))
    shared = [text for text in set(left.tolist()) & set(right.tolist()) if not is_missing(text)]
    if is_label and shared and (differ := np.flatnonzero(left != right)).size:
        row, other = in_order.first[differ[0]], in_order.second[differ[0]]
        readings = [_by_key(table, in_order)]
        if match := match_by(key, groups):
            readings.append(_by_key(table, match))
        doubt = f"{key.about(row)} would be paired with {key.place(other)}, which has another label"
        raise question(doubt, readings)
