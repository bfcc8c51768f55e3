"""What rounding adds at each stage, on doubles. On balls every term here is zero.

Errors are counted in roundings of u = 2^-53. Counts add under multiplication, and
`Arithmetic.error_of` turns a count into a bound. Each is rounded up to cover its second-order
terms.
"""

from gmpy2 import mpq

from fptas_core._backends.doubles import LIBRARY, LOGISTIC, POWER_SUM, SOFTPLUS, SUM, WAVE
from fptas_core._backends.outward import ceil, short_above
from fptas_core._backends.protocol import Arithmetic
from fptas_core._core.budget import GaveUpError
from fptas_core._methods.saddle.envelopes import NO_USABLE_TILT

# A complex product errs by sqrt(5) u of its modulus, and underflow loses less than the rest.
COMPLEX_PRODUCT = 3

# 1 - p + p * wave * wave, of modulus at most 1: the waves, two products, 1 - p and the sum. Then
# one more product takes it into the total.
FACTOR = 2 * WAVE + 1 + COMPLEX_PRODUCT + 2 + COMPLEX_PRODUCT

# A transform, relative to s(x) of `envelopes.size_bound`. With L = LIBRARY: pi x has 5, so the
# sine s has L + 5, and the cosine c errs by L + 16. r = exp(-a) has L + 17 as a <= 17, and t = 1 -
# r has L + 1. So D^2 = t^2 + 4 r s^2 has 3L + 30. As t <= D and |s| <= D, the numerator t - 2 s^2 -
# 2isc errs by 5L + 24 and 4L + 44 times D, or 7L + 44 in modulus. S = r * numerator / D^2 then has
# 11L + 93. Forming Lo and Up adds 15.
ENVELOPE = 11 * LIBRARY + 108

# On each axis a transform, a wave and two products; the bins' exponential and its product; the sum.
TERM = 2 * (ENVELOPE + WAVE + 2 * COMPLEX_PRODUCT) + LIBRARY + COMPLEX_PRODUCT + SUM + 1

# Within these, the partial results of a head lie between 2^-866 and 2^930 in size at no frequency.
# So none overflows, and an underflow loses far less than one rounding of such a size.
MOST_HEAD_LOG_ODDS, MOST_HEAD_GOODS = 600, 64


def grown(error: mpq) -> mpq:
    """Above exp(error) - 1, which is what a product's errors come to."""
    if not 2 * error < 1:
        raise GaveUpError(NO_USABLE_TILT)
    return error / (1 - error)


def log_odds_error(magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """The error in a sum of three scaled weights, whose sizes add up to `magnitude`.

    A rate is never so small that one of them underflows.
    """
    return arithmetic.error_of(5) * magnitude


def variance_error(magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """In p (1 - p). Its slope is at most 1 in p, and p's is at most 1/4 in the log-odds."""
    return log_odds_error(magnitude, arithmetic) / 4 + arithmetic.error_of(LOGISTIC + 1)


def softplus_error(total: mpq, items: int, magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """In a sum of count * softplus(x) that came out as `total`. Softplus has slope at most 1."""
    own = arithmetic.error_of(SOFTPLUS + 1 + SUM) * total + arithmetic.error_of(items)
    return own + log_odds_error(magnitude, arithmetic)


def product_error(items: int, magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """The sum of the errors of a product's factors. A change in p moves one by twice as much."""
    own = arithmetic.error_of(items * (FACTOR + 2 * LOGISTIC))
    return own + log_odds_error(magnitude, arithmetic) / 2


def series_error(reach: mpq, log_odds: mpq, order: int, bins: int, arithmetic: Arithmetic) -> mpq:
    """For each item of a bin, whose series is taken at |u| <= reach <= 2.

    The terms in u add up to at most 2 * reach in size. Each meets 4R roundings in its power sum, 3R
    in the powers of alpha and beta, 4R in two sums of products and 22 in single steps. The constant
    term is below |log-odds| + 1, and errs as a logarithm does. Both then meet the sums over the
    bins, at the point and at no shift. The series' slope is at most 3, and in its argument alpha
    and beta err by 8, while beta's real part errs as the logarithm of the odds does.

    Up to a reach of 2 * room, the terms' sum and the slope are at most `room` times those bounds.
    """
    terms = 2 * reach * arithmetic.error_of(11 * order + POWER_SUM + 22 + 2 * bins + 12)
    return terms + (abs(log_odds) + 1) * arithmetic.error_of(4 * (LIBRARY + 4) + 2 * bins)


def head_error(goods: int, magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """In a head's generating function, relative to its value at no frequency.

    That value is the sum of the sizes of its terms. A term is a product of at most `goods + 2`
    numbers exp(x) * wave * wave, whose x add up to at most `magnitude` in size. Each number has an
    exponential, two waves, two products of its own and one into the term. After each, the term is
    in a sum of at most 2 * (goods + 2) partial results. With magnitude <= MOST_HEAD_LOG_ODDS and
    goods <= MOST_HEAD_GOODS the count is below 10^5, so doubling it covers the second-order terms.
    """
    each = LIBRARY + 2 * WAVE + 3 * COMPLEX_PRODUCT + 2 * (goods + 2)
    return 2 * (arithmetic.error_of((goods + 2) * each) + log_odds_error(magnitude, arithmetic))


def coefficient_error(items: int, take: int, magnitude: mpq, arithmetic: Arithmetic) -> mpq:
    """In the coefficients of some small groups' products of 1 - p + p * wave * y, all added up.

    Let a polynomial's size be the sum of its coefficients' sizes. It is 1 for a factor, and at most
    multiplies, so the errors add as in `product_error`. There are fewer products of polynomials
    than items, and in each a term has one complex product and at most `take` sums.
    """
    own = arithmetic.error_of(items * (COMPLEX_PRODUCT + take))
    return own + product_error(items, magnitude, arithmetic)


def angles_error(angles: int, arithmetic: Arithmetic) -> mpq:
    """For each term in a large group's mean over the angles.

    It has the bins' exponential and a wave, a product for each, the sum, and the division.
    """
    return arithmetic.error_of(LIBRARY + WAVE + 2 * COMPLEX_PRODUCT + angles + 1)


def group_errors(groups: int, error: mpq, lowest: mpq, arithmetic: Arithmetic) -> tuple[mpq, mpq]:
    """In the product of some groups' g(k) / g(0), and in the sum of their log g(0).

    The coefficients' errors add up to `error` < lowest / 4, and no computed |g(0)| is below
    `lowest`. Relative to those sizes, the errors add up to r < 1/2, with the library's `abs`. As
    |g(k)| <= g(0), they move the quotients by 2r in all, and the logarithms by as much. A quotient
    then has an inverse, a real product and a complex one. A logarithm is below `most` in size.
    """
    moved = 2 * (short_above(error / lowest) + arithmetic.error_of(groups * (LIBRARY + 1)))
    most = ceil(1 / lowest).bit_length()
    in_factor = arithmetic.error_of(groups * (2 + COMPLEX_PRODUCT + 1))
    return moved + in_factor, moved + arithmetic.error_of(LIBRARY + SUM + 1) * groups * most
