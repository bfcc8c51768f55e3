"""Knapsacks with two constraints. Envy-freeness is one, and EF1 and EFX are sums of them."""
