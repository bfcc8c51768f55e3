"""Seeded instances, shared by the tests and the benchmarks."""

import math
import random
from fractions import Fraction


def uniform(items, largest, seed=0):
    generator = random.Random(seed)
    return [generator.randint(1, largest) for _ in range(items)]


def capacity_at(weights, cardinality, deviations=-1):
    """So many standard deviations from the mean subset sum."""
    items, mean = len(weights), math.fsum(weights) / len(weights)
    if cardinality is None:
        centre, variance = items * mean / 2, math.fsum(w * w for w in weights) / 4
    else:
        spread = math.fsum((w - mean) ** 2 for w in weights) / (items - 1)
        centre, variance = cardinality * mean, spread * cardinality * (1 - cardinality / items)
    capacity = centre + deviations * math.sqrt(variance)
    return capacity if isinstance(weights[0], float) else math.floor(capacity)


def observed_capacity(weights, cardinality, seed=0):
    """The weight of a random subset, as in a permutation test: there is a tie at the capacity."""
    generator = random.Random(seed)
    if cardinality is None:
        return sum(Fraction(str(w)) for w in weights if generator.random() < 0.5)
    return sum(Fraction(str(w)) for w in generator.sample(weights, cardinality))


def _few_values(count):
    def draw(generator, items):
        values = [generator.randint(1, 10**9) for _ in range(count)]
        return [generator.choice(values) for _ in range(items)]

    return draw


def _each(draw_one):
    return lambda generator, items: [draw_one(generator) for _ in range(items)]


def _with_outliers(generator, items):
    weights = [generator.randint(1, 10**9) for _ in range(items - 5)]
    return weights + [generator.randint(10**15, 10**16) for _ in range(5)]


AWKWARD = {
    "exponential": _each(lambda g: int(g.expovariate(1e-9))),
    "log-normal, sigma 3": _each(lambda g: int(1e6 * g.lognormvariate(0, 3))),
    "Pareto, alpha 1": _each(lambda g: int(1e6 * g.paretovariate(1))),
    "Pareto, alpha 0.5": _each(lambda g: int(1e6 * g.paretovariate(0.5))),
    "Cauchy floats": _each(lambda g: math.tan(math.pi * (g.random() - 0.5))),
    "normal floats": _each(lambda g: g.gauss(0, 1)),
    "95% zeros": _each(lambda g: g.randint(1, 10**9) if g.random() < 0.05 else 0),
    "99% zeros": _each(lambda g: g.randint(1, 10**9) if g.random() < 0.01 else 0),
    "3 distinct values": _few_values(3),
    "6 distinct values": _few_values(6),
    "5 huge outliers": _with_outliers,
}


def awkward(family, items, seed=0):
    return AWKWARD[family](random.Random(seed), items)


def clustered(items, multiples, noise, seed=0):
    generator = random.Random(seed)
    return [
        generator.randint(1, multiples) * 10**9 + generator.randint(0, noise) for _ in range(items)
    ]


SCALES = (10**9, 1_414_000_000, 3_142_000_000)


def unrelated_clusters(items, noise, seed=0, scales=SCALES):
    generator = random.Random(seed)
    return [generator.choice(scales) + generator.randint(0, noise) for _ in range(items)]


def _noisy(share):
    def draw(generator):
        value = generator.randint(1, 10**9)
        return value, max(0, round(value * generator.gauss(1, share)))

    return _each(draw)


def _apart(draw_values):
    return lambda g, goods: list(zip(draw_values(g, goods), draw_values(g, goods), strict=True))


def _sparse(share):
    return _apart(_each(lambda g: g.randint(1, 10**9) if g.random() < share else 0))


def _alike(largest):
    return _each(lambda g: (g.randint(1, largest),) * 2)


def _common_prices(generator):
    """Both players know what a good costs, and differ in taste."""
    price = 1e6 * generator.lognormvariate(0, 2)
    return tuple(int(price * generator.lognormvariate(0, 0.5)) for _ in range(2))


VALUATIONS = {
    "independent": _apart(_each(lambda g: g.randint(1, 10**9))),
    "10% noise": _noisy(0.1),
    "2% noise": _noisy(0.02),
    "opposed": _each(lambda g: (value := g.randint(1, 10**9), 10**9 - value)),
    "identical": _alike(10**9),
    "identical, up to 1,000": _alike(1000),
    "common prices": _each(_common_prices),
    "70% zeros": _sparse(0.3),
    "90% zeros": _sparse(0.1),
    "ratings from 0 to 5": _apart(_each(lambda g: g.randint(0, 5))),
    "up to 1,000": _apart(_each(lambda g: g.randint(0, 1000))),
    **{
        name: _apart(AWKWARD[name])
        for name in (
            "log-normal, sigma 3",
            "Pareto, alpha 1",
            "Pareto, alpha 0.5",
            "3 distinct values",
            "5 huge outliers",
        )
    },
}


def valued(family, goods, seed=0):
    """What each good is worth to A, and to B."""
    pairs = VALUATIONS[family](random.Random(seed), goods)
    return [a for a, _ in pairs], [b for _, b in pairs]
