"""The few headings that are documented to have a meaning.

They settle what the structure leaves open. Nothing relies on them for safety: under any other
heading, the same table is judged by its structure, and at worst leads to a question.
"""

WEIGHT = ("weight", "weights")
GROUP = {"group", "condition", "arm"}
PLAYER = {"player", "agent"}
GOOD = {"good", "item"}
# These label the rows, even when they hold numbers.
IDENTIFIER = {"id", "index", "subject", "participant", "patient"}
# These do so when they count the rows.
COUNTER = {"no", "no.", "nr", "row", "name", "pair", *GOOD}
# A row with such a label is doubted even if its arithmetic is off.
SUMMARY = {"total", "totals", "subtotal", "sum", "mean", "average", "median", "sd"}
LIMIT = {"capacity", "budget"}
# Data often matches these statistics by chance, so the label and the arithmetic must agree.
STATISTIC = {"n": "count", "count": "count", "min": "minimum", "max": "maximum"}
