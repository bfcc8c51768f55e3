"""Two players: the notions as knapsacks with one or two constraints, and their routes."""
