"""What one cell holds: a number as people type it, perhaps with a unit, or a sign for none."""

import re

from fptas_core._readers.layout import Mark

# Minus signs, and the full-width digits and signs of East Asian keyboards.
_TO_ASCII = {0x2212: ord("-"), 0x2013: ord("-")} | {0xFEE0 + x: x for x in b"0123456789+-.,%"}
_SPACES = " '\u00a0\u202f\u2009\u2019"
_CURRENCIES = "$\u00a2-\u00a5\u0e3f\u20a0-\u20bf\uffe5"
_GAP = r"[^\S\t\n]"  # A tab parts two cells, never a number and its unit.
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?)(?P<before>[A-Z]{{0,3}}[{_CURRENCIES}]{_GAP}?|[A-Z]{{3}}{_GAP})?"
    rf"(?P<number>[+-]?[.,]?[0-9](?:[0-9.,{_SPACES}]*[0-9])?(?:[eE][+-]?[0-9]+)?)"
    rf"{_GAP}?(?P<after>[%\u2030{_CURRENCIES}]|\u00b0[A-Z]?|[^\W\d_]{{1,12}}(?:/[^\W\d_]+)?\.?)?"
)
_INFINITY = re.compile("[+-]?(?:inf|infinity|\u221e)", re.IGNORECASE)
# What programs write for a missing value, once the punctuation is gone: `<NA>`, `#N/A`, `\N`, `?`,
# and the `.a` to `.z` of Stata and SAS.
_MISSING = re.compile(r"\W*(?:n\W*a|nan|nat|null|none)?\W*|\\N|\.[a-z_]", re.IGNORECASE)
_BRACKETED = re.compile(
    rf"([{_CURRENCIES}]?){_GAP}*\({_GAP}*([^-+()]+?){_GAP}*\)([%{_CURRENCIES}]?)"
)
_BOUND = re.compile(r"[<>~\u2248\u2264\u2265(]=?\s?(.*?)\)?")
_FORMULA = re.compile(r'=[^="\s]')
_LONGEST_MISSING, _LONGEST_BRACKETED = 8, 100


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = f"[1-9][0-9]{{0,2}}(?P<group>[{group}{_SPACES}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    # India groups the last three digits, and the others in twos.
    in_lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" * (group == ",")
    body = f"(?:{grouped}|[0-9]+{in_lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return re.compile(f"[+-]?(?:{body})(?:[eE][+-]?[0-9]+)?")


_NUMBER: dict[Mark, re.Pattern[str]] = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _in_ascii(text: str) -> str:
    """Also with a minus sign for an accountant's brackets."""
    if ")" in text and is_bracketed(text):
        text = _BRACKETED.sub(r"-\1\2\3", text)
    return text if text.isascii() else text.translate(_TO_ASCII)


def is_bracketed(text: str) -> bool:
    return len(text) <= _LONGEST_BRACKETED and bool(_BRACKETED.fullmatch(text))


def is_formula(text: str) -> bool:
    """A formula stands as text where it was never computed."""
    return bool(_FORMULA.match(text))


def marks_of(text: str) -> list[Mark]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_in_ascii(text))]


def is_number(text: str) -> bool:
    return is_whole(text) or bool(marks_of(text))


def is_whole(text: str) -> bool:
    """Digits alone, and few enough to be a code or a count."""
    return text.isascii() and text.isdigit() and len(text) <= 18


def is_missing(text: str) -> bool:
    return len(text) <= _LONGEST_MISSING and bool(_MISSING.fullmatch(text)) and not infinity(text)


def infinity(text: str) -> str | None:
    if _INFINITY.fullmatch(text := _in_ascii(text)):
        return "-inf" if text.startswith("-") else "inf"
    return None


def split_unit(text: str) -> tuple[str, str]:
    """`-$5` gives `-5` and `$`. Text that is no number with a unit comes back whole."""
    match = _AMOUNT.fullmatch(_in_ascii(text))
    if match and (unit := (match["before"] or "").strip() + (match["after"] or "")):
        number = match["sign"] + match["number"]
        if is_number(number):
            return number, unit
    return text, ""


def unit_of(text: str) -> str:
    return split_unit(text)[1]


def is_amount(text: str) -> bool:
    """A number, with a unit or without."""
    return is_number(text) or bool(unit_of(text))


def looks_numeric(text: str) -> bool:
    """Also `<5` and `inf`, which are meant as values even where they cannot be counted."""
    bound = _BOUND.fullmatch(text)
    return is_amount(bound[1] if bound else text) or bool(infinity(text))


def plain_form(text: str, mark: Mark) -> str | None:
    """The number as Python would write it, if it is one under this mark."""
    match = _NUMBER[mark].fullmatch(text := _in_ascii(text))
    if match is None:
        return None
    return text.replace(match["group"] or ("," if mark == "." else "."), "").replace(mark, ".")


def rough_value(text: str, mark: Mark = ".") -> float | None:
    """For judging a table's structure, never for counting. It prefers the given mark."""
    number = split_unit(text)[0]
    plain = plain_form(number, mark) or plain_form(number, "," if mark == "." else ".")
    return None if plain is None else float(plain)


def last_place(text: str, mark: Mark) -> float:
    """The value of a number's last written digit, which bounds how it was rounded."""
    digits, _, exponent = (plain_form(split_unit(text)[0], mark) or "0").lower().partition("e")
    return float(f"1e{exponent or 0}") * 0.1 ** len(digits.partition(".")[2])
