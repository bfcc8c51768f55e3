"""Counts taken straight from the definitions. Nothing here imports the product."""

from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from itertools import combinations, product


def subsets(items, size=None):
    sizes = range(len(items) + 1) if size is None else [min(size, len(items) + 1)]
    return (subset for k in sizes for subset in combinations(items, k))


def knapsack_count(weights, capacity, cardinality=None):
    return sum(sum(subset) <= capacity for subset in subsets(weights, cardinality))


def solutions_of(instance):
    """Every subset of positions that meets all the instance's conditions."""
    weights, labels, wanted = instance.weights, instance.groups, instance.per_group
    if isinstance(wanted, int):
        wanted = dict.fromkeys(labels, wanted)
    for subset in subsets(range(len(weights)), instance.cardinality):
        weight = sum(weights[i] for i in subset)
        if weight > instance.capacity or (
            instance.at_least is not None and weight < instance.at_least
        ):
            continue
        if labels is None or Counter(labels[i] for i in subset) == Counter(dict(wanted)):
            yield frozenset(subset)


def count_of(instance):
    return sum(1 for _ in solutions_of(instance))


def sums_in_groups(groups):
    """How many subsets have each sum, from each group's weights and number. The sums are few."""
    ways = Counter({0: 1})
    for weights, take in groups:
        rows = [ways] + [Counter() for _ in range(take)]
        for weight in weights:
            for size in reversed(range(take)):
                rows[size + 1].update({total + weight: n for total, n in rows[size].items()})
        ways = rows[take]
    return ways


def _sums_by_size(weights):
    rows = [[0]]
    for weight in weights:
        taking = [[total + weight for total in row] for row in rows]
        rows = [sorted(a + b) for a, b in zip([*rows, []], [[], *taking], strict=True)]
    return rows


def halves_counter(weights):
    """A counter for any capacity and cardinality on up to about 40 weights."""
    left, right = _sums_by_size(weights[::2]), _sums_by_size(weights[1::2])

    def count(capacity, cardinality):
        pairs = [
            (a, b) for i, a in enumerate(left) for j, b in enumerate(right) if i + j == cardinality
        ]
        if cardinality is None:
            pairs = [[sorted(x for row in half for x in row) for half in (left, right)]]
        return sum(bisect_right(b, capacity - x) for a, b in pairs for x in a)

    return count


def table_count(weights, capacity, cardinality=None):
    """For many items whose sums take few values."""
    ways = Counter({(0, 0): 1})
    for weight in weights:
        for (total, size), count in list(ways.items()):
            ways[total + weight, size + (cardinality is not None)] += count
    return sum(
        n for (total, size), n in ways.items() if total <= capacity and size == (cardinality or 0)
    )


def notions_of(a, b, bundle):
    rest = [i for i in range(len(a)) if i not in bundle]
    a_own, a_other = sum(a[i] for i in bundle), sum(a[i] for i in rest)
    b_own, b_other = sum(b[i] for i in rest), sum(b[i] for i in bundle)
    holds = {
        "lpv": a_own >= b_other and b_own >= a_other,
        "ltv": a_own + b_own >= a_other + b_other,
        "ef": a_own >= a_other and b_own >= b_other,
        "sef_a": a_own >= a_other,
        "sef_b": b_own >= b_other,
    }
    return {notion for notion, is_met in holds.items() if is_met}


def _forgives(own, other):
    """The notions up to one good that hold for a player, given the values in each bundle."""
    ends = [(value, sum(own) >= sum(other) - value) for value in other]
    holds = {
        "ef1": not other or any(is_ended for _, is_ended in ends),
        "efx": all(is_ended for value, is_ended in ends if value > 0),
        "efx0": all(is_ended for _, is_ended in ends),
    }
    return {notion for notion, is_met in holds.items() if is_met}


def all_notions_of(a, b, bundle):
    rest = [i for i in range(len(a)) if i not in bundle]
    for_a = _forgives([a[i] for i in bundle], [a[i] for i in rest])
    for_b = _forgives([b[i] for i in rest], [b[i] for i in bundle])
    return notions_of(a, b, bundle) | (for_a & for_b)


def allocation_count(a, b, notion, allow_empty=True):
    bundles = (s for s in subsets(range(len(a))) if allow_empty or 0 < len(s) < len(a))
    met = all_notions_of if notion in ("ef1", "efx", "efx0") else notions_of
    return sum(notion in met(a, b, bundle) for bundle in bundles)


def pair_count(first, second, capacities):
    """The subsets that fit two capacities, for few items or few distinct sums."""
    ways = Counter({(0, 0): 1})
    for x, y in zip(first, second, strict=True):
        ways += Counter({(u + x, v + y): count for (u, v), count in ways.items()})
    return sum(n for (u, v), n in ways.items() if u <= capacities[0] and v <= capacities[1])


def midranks(values):
    return [
        sum(y < x for y in values) + Fraction(sum(y == x for y in values) + 1, 2) for x in values
    ]


def _p_value(statistics, observed, alternative, two_sided):
    def share(test):
        return Fraction(sum(map(test, statistics)), len(statistics))

    less, greater = share(lambda s: s <= observed), share(lambda s: s >= observed)
    if alternative != "two-sided":
        return less if alternative == "less" else greater
    if two_sided == "doubled":
        return min(1, 2 * min(less, greater))
    mean = Fraction(sum(statistics), len(statistics))
    return share(lambda s: abs(s - mean) >= abs(observed - mean))


def two_sample_p(x, y, scores, alternative, two_sided):
    pooled = midranks(x + y) if scores == "ranks" else x + y
    statistics = list(map(sum, combinations(pooled, len(x))))
    return _p_value(statistics, sum(pooled[: len(x)]), alternative, two_sided)


def stratified_p(strata, scores, alternative, two_sided):
    """Each stratum is its x and its y. Ranks are van Elteren's."""
    each, observed = [], 0
    for x, y in strata:
        pooled = x + y
        if scores == "ranks":
            pooled = [rank / (len(pooled) + 1) for rank in midranks(pooled)]
        each.append(list(map(sum, combinations(pooled, len(x)))))
        observed += sum(pooled[: len(x)])
    return _p_value(list(map(sum, product(*each))), observed, alternative, two_sided)


def paired_p(changes, scores, zero_method, alternative, two_sided):
    changes = [d for d in changes if d or zero_method == "pratt"]
    if scores == "ranks":
        ranks = midranks([abs(d) for d in changes])
        changes = [rank * ((d > 0) - (d < 0)) for rank, d in zip(ranks, changes, strict=True)]
    statistics = list(map(sum, product(*((d, -d) for d in changes))))
    return _p_value(statistics, sum(changes), alternative, two_sided)


def assert_encloses(result, truth, epsilon):
    """Containment and width: the whole guarantee."""
    assert result.lower <= truth <= result.upper
    assert result.upper <= (1 + Fraction(str(epsilon))) * result.lower
