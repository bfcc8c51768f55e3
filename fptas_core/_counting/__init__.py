"""The public counting functions, the reductions, and the choice of method."""
