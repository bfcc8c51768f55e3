"""Random tables with nothing special about them, about which the reader has no reason to ask."""

from itertools import product

GOODS = [
    "sofa",
    "rug",
    "lamp",
    "desk",
    "bed",
    "vase",
    "clock",
    "piano",
    "mirror",
    "bench",
    "radio",
    "atlas",
]
PEOPLE = ["Ann", "Bo", "Cy", "Dee", "Eli", "Fay", "Gus", "Hal", "Ida", "Jo", "Kit", "Lou"]
SCALES = {
    "1 to 10": lambda rng: rng.randint(1, 10),
    "0 to 20": lambda rng: rng.randint(0, 20),
    "1 to 100": lambda rng: rng.randint(1, 100),
    "tens": lambda rng: 10 * rng.randint(1, 20),
    "tenths": lambda rng: round(rng.gauss(20, 4), 1),
    "prices": lambda rng: f"{rng.lognormvariate(3, 1):.2f}",
}
# The command, the header, and the cells of a row, where `#` stands for a value.
SHAPES = [
    ("knapsack --capacity 30", "item,weight", "{good},#"),
    ("knapsack --capacity 30", "item,weight,value", "{good},#,#"),
    ("knapsack --capacity 30", "kg", "#"),
    ("allocations --notion lpv", "good,Ann,Bob", "{good},#,#"),
    ("allocations --notion lpv", "lot,Ann,Bob", "{good},#,#"),
    ("allocations --notion lpv", "Ann,Bob", "#,#"),
    ("allocations --notion lpv", "good,Ann,Bob,Cy", "{good},#,#,#"),
    ("test", "control,treated", "#,#"),
    ("test", "name,old,new", "{person},#,#"),
    ("test", "diet,gain", "{group},#"),
    ("test --paired", "before,after", "#,#"),
    ("test --paired", "name,before,after", "{person},#,#"),
    ("test --paired", "name,change", "{person},#"),
]
KINDS = list(product(SHAPES, SCALES))


def ordinary_table(rng, shape, scale):
    """A command, and a table of 4 to 10 rows for it."""
    command, header, pattern = shape
    size = rng.randint(4, 10)
    lines = [header]
    for row, (good, person) in enumerate(zip(rng.sample(GOODS, size), PEOPLE, strict=False)):
        cells = pattern.format(good=good, person=person, group="ab"[2 * row >= size]).split(",")
        lines.append(",".join(str(SCALES[scale](rng)) if x == "#" else x for x in cells))
    return command, "\n".join(lines) + "\n"
