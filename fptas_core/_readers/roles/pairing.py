"""Which value of one group goes with which of the other."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_missing, is_number
from fptas_core._readers.readings import Reading, argument, find, question, the_only
from fptas_core._readers.roles import kinds
from fptas_core._readers.roles.groups import Groups
from fptas_core._readers.table import Column, Indices, Table

IN_ORDER = "0"


@frozen(eq=False)
class Matching:
    """Row `first[i]` goes with row `second[i]`. `key` is None where they go in order."""

    key: Column | None
    first: Indices
    second: Indices
    unmatched: Indices

    @property
    def share(self) -> float:
        return 2 * len(self.first) / (2 * len(self.first) + len(self.unmatched))

    def __str__(self) -> str:
        return f"matched by {self.key.label}" if self.key else "matched in the order of the rows"


def match_by(key: Column, groups: Groups) -> Matching | None:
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
    key: Column, labels: Sequence[str], codes: Indices, rows: tuple[Indices, Indices]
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


def matchings(columns: Sequence[Column], groups: Groups) -> list[Matching]:
    """By the columns in which each label occurs once in each group, or failing that, most do."""
    found = [match for column in columns if (match := match_by(column, groups))]
    return [x for x in found if x.share == 1] or [x for x in found if x.share >= 0.5]


def possible_keys(found: kinds.Survey, *taken: Column) -> list[Column]:
    whole = filter(kinds.holds_integers, found.values)
    used = {column.position for column in taken}
    return [column for column in (*found.labels, *whole) if column.position not in used]


def pair_up(
    table: Table, value: Column, group: Column, groups: Groups, pair: str | None
) -> Matching:
    if pair == IN_ORDER and not table.matches(pair):
        return _in_order(group, groups)
    if pair is not None:
        key = find(table, pair, "--pair")
        if match := match_by(key, groups):
            return match
        raise InvalidInputError(f"--pair: a label in {key.label} occurs twice in one group")
    keys = possible_keys(kinds.survey(table), value, group)
    distinct = {_partners(x): x for x in reversed(matchings(keys, groups))}
    if distinct:
        readings = [_by_key(table, match) for match in reversed(distinct.values())]
        return the_only(readings, "the pairs could be matched in several ways")
    in_order = _in_order(group, groups)
    for key in keys:
        _doubt_order(table, key, groups, in_order)
    return in_order


def _partners(match: Matching) -> bytes:
    order = np.argsort(match.first)
    return match.first[order].tobytes() + match.second[order].tobytes()


def _by_key(table: Table, match: Matching) -> Reading[Matching]:
    option = argument(table, match.key) if match.key else IN_ORDER
    return Reading(f"--pair {option}", f"pairs are {match}", lambda: match)


def _in_order(group: Column, groups: Groups) -> Matching:
    first, second = groups.rows
    if len(first) != len(second):
        raise InvalidInputError(
            f"the groups in {group.label} have {len(first)} and {len(second)} values, so they "
            "cannot be paired in order; give --pair COLUMN, or --value V if V holds differences"
        )
    return Matching(None, first, second, np.zeros(0, np.intp))


def _doubt_order(table: Table, key: Column, groups: Groups, in_order: Matching) -> None:
    """The order must not join different labels of a column that the two groups share."""
    left, right = key.cells[in_order.first], key.cells[in_order.second]
    is_label = kinds.is_index(key) or not all(map(is_number, kinds.present(key)))
    shared = [text for text in set(left.tolist()) & set(right.tolist()) if not is_missing(text)]
    if is_label and shared and (differ := np.flatnonzero(left != right)).size:
        row, other = in_order.first[differ[0]], in_order.second[differ[0]]
        readings = [_by_key(table, in_order)]
        if match := match_by(key, groups):
            readings.append(_by_key(table, match))
        doubt = f"{key.about(row)} would be paired with {key.place(other)}, which has another label"
        raise question(doubt, readings)
