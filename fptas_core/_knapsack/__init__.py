"""Counting a knapsack in integers: the table of routes, and the routes themselves."""
