"""Algorithms 1, 2 and 3 of Triommatis and Pagourtzis (arXiv:1912.12430), corrected."""
