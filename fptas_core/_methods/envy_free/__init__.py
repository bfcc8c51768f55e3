"""Exact counts under two constraints, one for each player's envy. They have no FPTAS."""
