"""The seven notions, word for word. Nothing is imported from the package."""

import random
from itertools import permutations, product

NOTIONS = ("lpv", "ltv", "ef", "ef1", "efx", "efx0", "prop")
UP_TO_ONE = ("ef1", "efx", "efx0")


def uniform_rows(players, goods, below=1000, seed=0):
    generator = random.Random(seed)
    return [[generator.randrange(below) for _ in range(goods)] for _ in range(players)]


def applicable(rows):
    has_chore = any(value < 0 for row in rows for value in row)
    return [notion for notion in NOTIONS if not (has_chore and notion in UP_TO_ONE)]


def allocations(rows, allow_empty=True):
    players, goods = range(len(rows)), range(len(rows[0]))
    for owners in product(players, repeat=len(goods)):
        if allow_empty or len(set(owners)) == len(rows):
            yield tuple(frozenset(g for g in goods if owners[g] == i) for i in players)


def is_fair(rows, bundles, notion):
    players = range(len(rows))
    worth = [[sum(row[good] for good in bundle) for bundle in bundles] for row in rows]
    if notion == "ltv":
        totals = [sum(worth[i][order[i]] for i in players) for order in permutations(players)]
        return totals[0] == max(totals)

    def holds(i, j):
        if notion == "lpv":
            return worth[i][i] >= worth[j][i]
        if notion == "prop":
            return len(rows) * worth[i][i] >= sum(rows[i])
        if worth[i][i] >= worth[i][j] or notion == "ef":
            return worth[i][i] >= worth[i][j]
        goods = [good for good in bundles[j] if notion != "efx" or rows[i][good] > 0]
        ends_envy = [worth[i][i] >= worth[i][j] - rows[i][good] for good in goods]
        return any(ends_envy) if notion == "ef1" else all(ends_envy)

    return all(holds(i, j) for i in players for j in players)


def fair(rows, notion, allow_empty=True):
    return [one for one in allocations(rows, allow_empty) if is_fair(rows, one, notion)]
