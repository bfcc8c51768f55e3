"""Exact counts for small weights: the coefficients of prod (1 + y x^w), cut at the capacity."""
