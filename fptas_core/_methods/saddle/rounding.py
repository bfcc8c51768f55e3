"""The float error of each stage, counted in roundings of u = 2^-53.

Assumed: IEEE 754 doubles rounded to nearest, and exp (real and complex), expm1, log1p, sin and
cos within `LIBRARY` roundings. Counts add under multiplication, and `gamma` turns a count into a
bound. Each constant is rounded up far enough to cover its second-order terms.
"""

from gmpy2 import mpq

from fptas_core._backends.outward import UNIT, gamma

LIBRARY = 16

# A complex product errs by sqrt(5) u of its modulus, and underflow loses less than the rest.
COMPLEX_PRODUCT = 3

# 1/(1 + e): e's error is damped by p (1 - p) <= 1/4; then a sum, a division and the clipping.
CHANCE = LIBRARY // 4 + 4

# The kernel's exp(i t) for |t| <= pi/2. Horner's rule puts 3k + 2 roundings on the cosine's term k
# and 3k + 3 on the sine's, which sums to 10.5 and 9.4; the series' tails add 0.2; that is 14.3 in
# modulus. Three roundings of t add 4.8, and scaling the wave adds 1.
WAVE = 21

# NumPy's exp(i t) for |t| <= 2 pi: three roundings of t, and the library.
ROOT = 19 + LIBRARY + 1

# 1 - p + wave * root, of modulus at most 1: its inputs, their product, 1 - p and the sum.
# Then one more product takes it into the running total.
FACTOR = WAVE + ROOT + COMPLEX_PRODUCT + 2 + COMPLEX_PRODUCT

# An envelope's transform, relative to `envelopes.size_bound`. With L = LIBRARY, s = sin(pi x) has
# L + 3, r = exp(-a) has L + 16 as a <= 16, and t = 1 - r has L + 1. So D^2 = t^2 + 4 r s^2 has
# 3L + 25. As t <= D and s <= D, the numerator t - 2 s^2 - 2isc errs by 5L + 16 and 4L + 28 times D,
# or 7L + 33 in modulus. S = r * numerator / D^2 then has 11L + 76. Forming Lo and Up adds 10.
ENVELOPE = 11 * LIBRARY + 86

# max(x, 0) + log1p(exp(-|x|)), and its sum in blocks of `SUM_BLOCK`, which are added exactly.
SUM_BLOCK = 32
SOFTPLUS = 2 * LIBRARY + 2 + SUM_BLOCK


def log_odds_error(items: int, bias: float, rate: float, absolute_weight: int) -> mpq:
    """The sum over the items of the error in bias - rate * w, which rounds twice."""
    return gamma(2) * (items * abs(mpq(bias)) + mpq(rate) * absolute_weight) + items * UNIT**2


def chance_error(items: int, log_odds: mpq) -> mpq:
    """The sum over the items of the error in p, whose slope in the log-odds is at most 1/4."""
    return log_odds / 4 + items * gamma(CHANCE)


def positive_sum_bound(computed: float, roundings: int) -> mpq:
    """Above a sum of non-negative terms, each of which met at most so many roundings."""
    return mpq(computed) * (1 + gamma(roundings))


def variance_error(items: int, chances: mpq) -> mpq:
    """The sum over the items of the error in p (1 - p) <= 1/4, whose slope in p is at most 1."""
    return chances + items * UNIT


def damping_error(items: int, variance: mpq, chances: mpq) -> mpq:
    """The error in V - |g| or V - Re(root * g): two sums of n terms, and v's own error in each."""
    roundings = 2 * items + WAVE + ROOT + COMPLEX_PRODUCT + 4
    return gamma(roundings) * variance + 2 * variance_error(items, chances)


def term_error(items: int, angles: int, chances: mpq) -> mpq:
    """The error in one term of the Fourier sum, relative to the bound on its modulus.

    Factors have modulus at most 1, so errors e_i in them move their product by at most
    prod (1 + e_i) - 1. A change in p moves a factor by at most twice as much.
    """
    product = items * FACTOR + 2 * chances / UNIT
    over_angles = ROOT + COMPLEX_PRODUCT + angles
    # Then the envelope, the capacity's phase, a product with each, and the exactly rounded sum.
    return gamma(product + over_angles + ENVELOPE + ROOT + 2 * COMPLEX_PRODUCT + 1)
