"""Headings and labels that say what a column or a row is."""

WEIGHT = ("weight", "weights")
GROUP = {"group", "condition", "arm"}
# These label the rows, even when they hold numbers.
IDENTIFIER = {"", "id", "index", "subject", "participant", "patient"}
# These do so when they hold text, or count the rows.
COUNTER = {"no", "no.", "nr", "row", "item", "good", "name", "pair"}
SUMMARY = {"total", "totals", "subtotal", "sum", "mean", "average", "median", "sd"}


def normal_name(name: str) -> str:
    return " ".join(name.lstrip("#").casefold().split())
