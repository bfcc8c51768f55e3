"""Exact envy-free counts. Two constraints make it a two-dimensional knapsack, with no FPTAS."""
