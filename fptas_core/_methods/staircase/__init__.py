"""The dynamic programme stored by its stairs, in two halves that one sweep joins.

A completion of a subset is a choice among the items that its table has not yet seen. Pruning drops
a stair that fits with no completion, and merges those that fit with every completion into the
heaviest of them. That stair still has the weight of a real subset, so the other half, which prunes
by the range of real weights, stays right about it.

On `FLOAT` the counts are scaled doubles, which reach 2^2000 in each half. Weights are rounded until
their sum fits 61 bits, and the halves are then joined at two capacities that bracket the true one.
If the bounds do not close, the method starts again in big integers.
"""
