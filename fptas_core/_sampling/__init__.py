"""Drawing solutions at random, and the proof that each chance is within 1 + epsilon of uniform.

The proof is in integers on both backends. Floats choose only the rates and the way to draw, so a
poor choice costs time but biases nothing.

Rejection. An item's score is its weight times a rate of zero or more, rounded down. Two
constraints have a rate each, and the products are added. With a cardinality, one constant is taken
off every score, or one for each group. The rates are the saddle method's, which make a typical try
weigh about as much as the capacity. A solution's score is at most a ceiling, worked out from the
capacity in the same way. A try proposes a subset in proportion to r^score, for r = 1 - 2^-26, and
keeps a solution with chance r^(ceiling - score). So what is kept is exactly uniform. It is also
independent of the number of tries, which may therefore decide when to turn to counting.

Sized tosses are the one inexact proposal. A biased coin is fair with twice the chance of its less
likely side, and otherwise shows its more likely side. If g coins are fair and j must show heads,
those j are picked uniformly, and the try stands in proportion to binom(g, j) / 2^g. Every subset
then has its chance under plain tosses, times one constant. To keep that constant large, a try is
dropped if g is below a threshold. Given any one subset, each coin is fair with chance at least
r^|score|, independently. If m is the sum of those chances, Chernoff's bound gives g < m - t a
chance of at most exp(-t^2 / (2m)). The threshold costs every solution at most a factor exp(a).

Splitting. The item with the most extreme weight is decided first, with its ties. Each number of
them that may be taken is a branch, which is chosen in proportion to its count. Counts within 1 + d
give each branch a chance within 1 + d of its true share.

Dropping. Under EF1 and EFX, draws come from a larger set in which each player forgives the most
that could be due, and those that fail the notion are dropped. If too many fail, the set is cut by
the good that each player removes, which in the end makes it exact. `allow_empty=False` drops draws
too. Dropping keeps the ratios between the other chances, so it at most squares their error.

The sum. A call starts with the allowance B = 2 epsilon / (2 + epsilon), for which
exp(B) <= 1 + epsilon, or with B / 2 if draws will be dropped. On the way to a solution, the k-th
split by inexact counts takes 1 / (k + 1) of what is left as its d, and sized tosses take the rest
as their a. The factors multiply to at most exp(B).
"""
