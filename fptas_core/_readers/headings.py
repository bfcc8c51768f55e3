"""The few headings and row labels that have a meaning.

They settle what the structure leaves open. Nothing relies on them for safety: under any other
heading, the same table is judged by its structure, and leads to a question or a note.
"""

import re

WEIGHT = ("weight", "weights")
GROUP = {"group", "condition", "arm"}
PLAYER = {"player", "agent"}
GOOD = {"good", "item"}
STRATA = {"stratum", "strata", "block"}
# No player has such a name.
WORTH = {"value", "price", "worth", "cost"}
# These label the rows, even when they hold numbers.
IDENTIFIER = {"id", "index", "subject", "participant", "patient"}
# These do so when they count the rows.
COUNTER = {"no", "no.", "nr", "row", "name", "pair", *GOOD}
# A heading that starts thus says how many times each row stands.
COUNT = re.compile(
    r"(counts?|cnt|freq|frequency|qty|quantity|copies|multiplicity|units|pieces|pcs|anzahl|menge"
    r"|häufigkeit|effectif|quantité|cantidad|frecuencia|number of|no\.? of)(?![a-z])|n$|(n|num)_"
)
# A row with such a label is doubted even if its arithmetic is off.
SUMMARY = {"total", "totals", "subtotal", "sum", "mean", "average", "median", "sd"}
LIMIT = {"capacity", "budget"}
OTHER_LIMIT = re.compile(r"limit|capaci|kapazit|presupuesto|pojemno|вместимост|容量")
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
