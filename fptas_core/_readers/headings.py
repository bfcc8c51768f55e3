"""The few headings and row labels that have a meaning.

They settle what the structure leaves open. Nothing relies on them for safety: under any other
heading, the same table is judged by its structure, and leads to a question or a note.
"""

import re

WEIGHT = ("weight", "weights")
WEIGHT_IN_UNIT = re.compile(r"weights?[ _]*(in |[(\[])?(m?g|kg|t|lbs?|oz)[)\]]?")
GROUP = {"group", "condition", "arm"}
PLAYER = {"player", "agent"}
PEOPLE = {"person", "student", *PLAYER}
GOOD = {"good", "item"}
STRATA = {"stratum", "strata", "block"}
WORTH = {"value", "price", "worth", "cost"}
# No player has such a word in their name.
MEASURE = {"weight", "size", "year", "age", "estimate", *WORTH}
NO_COUNT = {"capacity", "subject", "id", *MEASURE}
# These label the rows, even when they hold numbers.
IDENTIFIER = {"id", "index", "subject", "participant", "patient"}
# These do so when they count the rows.
COUNTER = {"no", "no.", "nr", "row", "name", "pair", *GOOD}
# And these too, where the other columns are enough for the command.
SERIAL = {
    "rep",
    "replicate",
    "run",
    "trial",
    "track",
    "sample",
    "seed",
    "fold",
    "person",
    "student",
}
# A heading that starts thus says how many times each row stands.
COUNT = re.compile(
    r"(counts?|cnt|freq|frequency|qty|quantity|copies|multiplicity|units|pieces|pcs|anzahl|menge"
    r"|häufigkeit|effectif|quantité|cantidad|frecuencia|number of|no\.? of)(?![a-z])|n$|(n|num)_"
)
# `2 x stove` or `stove (x2)`.
TIMES = re.compile(r"^[0-9]+ ?[x\u00d7] [^\W\d]|[^\W\d] \(?[x\u00d7] ?[0-9]+\)?$")
# `Drug 23.1` or `Drug:23 mg`, where a row's name may have swallowed its first value.
WITH_NUMBER = re.compile(r"[:=]\W*[0-9]|\s\W*[0-9.]*[0-9]$")
# A row with such a label is doubted even if its arithmetic is off.
SUMMARY = {"total", "totals", "subtotal", "sum", "mean", "average", "median", "sd"}
TOTAL = re.compile(r"\b(sub-?)?total\b", re.IGNORECASE)
LIMIT = {"capacity", "budget"}
OTHER_LIMIT = re.compile(r"limit|capaci|kapazit|presupuesto|pojemno|вместимост|容量")
LEFT_OVER = re.compile(r"\b(left|remain\w*|unspent)\b", re.IGNORECASE)
# These could be names too, so the label and the arithmetic must agree.
STATISTIC = {
    "count": re.compile("n|count"),
    "minimum": re.compile("min|minimum"),
    "maximum": re.compile("max|maximum"),
    "variance": re.compile("var|variance"),
    "standard deviation": re.compile("std|stdev|standard deviation"),
    "standard error": re.compile("se|sem|standard error"),
    "mean": re.compile("avg|mittel|mittelwert|durchschnitt|moyenne|m[eé]dia|promedio|среднее|平均"),
    "sum": re.compile(r"all(es?)?|overall|s[ou]mm?[ae]|(ins)?gesamt|tota\w+|итого|всего|合[計计]"),
}
