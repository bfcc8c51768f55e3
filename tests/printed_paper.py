"""The paper's algorithms, slowly and in rationals, with any one of its slips left in."""

import math
from fractions import Fraction
from itertools import combinations


def floor_log(value, base):
    exponent = 0
    while base**exponent > value:
        exponent -= 1
    return exponent


def tau(weights, size, solutions):
    """The least capacity at which so many subsets of this size fit."""
    sums = sorted(map(sum, combinations(weights, size)))
    needed = math.ceil(solutions)
    return sums[needed - 1] if needed <= len(sums) else math.inf


def splits(base, columns):
    """The columns that each branch falls by, for every k strictly between the grid's points."""
    logs = [floor_log(1 - base**-d, base) for d in range(1, columns + 1)]
    pairs = [(-d - 1, log) for d, log in enumerate(logs, start=1)]
    return pairs + [(second, first) for first, second in pairs]


def table(weights, rows, base, columns, slip=None):
    """T[m][j] after the last item, with the minimum over k taken by trying them all."""
    cells = [[math.inf] * columns for _ in range(rows)]
    if slip != "base cases":  # Line 3 overwrites the one finite entry.
        cells[0][0] = 0
    pairs = splits(base, columns)
    for i, weight in enumerate(weights, start=1):
        for m in range(rows - 1, 0, -1):
            taking, leaving = [cell + weight for cell in cells[m - 1]], cells[m]
            cells[m] = [
                math.inf
                if slip == "line 8" and j > math.comb(i, m)
                else _cell(taking, leaving, j, pairs, slip)
                for j in range(columns)
            ]
    return cells


def _cell(taking, leaving, j, pairs, slip):
    options = [max(taking[max(j + a, 0)], leaving[max(j + b, 0)]) for a, b in pairs]
    if slip != "zero solutions":  # Otherwise k = 0 and k = 1 meet a branch that costs infinity.
        options += [taking[j], leaving[j]]
    return min(options)


def algorithm_1(weights, capacity, size, epsilon, slip=None):
    """The interval that the paper's proof gives."""
    items = len(weights)
    base = 1 + Fraction(epsilon) / (items + 1) / (1 if slip == "choice of Q" else 2)
    columns = math.ceil(items * math.log(2) / math.log(base)) + 1
    row = table(weights, size + 1, base, columns, slip)[size]
    fitting = [j for j, cell in enumerate(row) if cell <= capacity]
    if not fitting and slip != "no solution":
        return 0, 0
    last = max(fitting)
    return base ** (last - items), base ** (last + 1)


def algorithm_2(a, b, count):
    """As printed: one call of `count` for each size from 1 to n - 1."""
    if sum(a) < sum(b):
        a, b = b, a
    weights = [x - y + max(b) for x, y in zip(a, b, strict=True)]
    return sum(count(weights, m * max(b), m) for m in range(1, len(a)))


def ltv_lemma(a, b, count):
    least = min(x - y for x, y in zip(a, b, strict=True))
    weights = [x - y - least + 1 for x, y in zip(a, b, strict=True)]
    return sum(count(weights, Fraction(sum(weights), 2) + m * least, m) for m in range(1, len(a)))
