"""From a problem in integers to bounds: simplification, reductions and the choice of method."""
