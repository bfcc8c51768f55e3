"""The recurrence for T: lines 5 to 12 of Algorithm 1, for one item.

T[m, j] is the capacity at which Q^j subsets of m items fit. These are plain array functions,
which a backend compiles or interprets.
"""

from typing import TypeAlias

from fptas_core._model.integers import Integers, Words

# floor(log_Q(1 - Q^-d)) by d, and the first d in use: about the last with Q^-d > 1/2.
Grid: TypeAlias = tuple[Words, int]


def fill_row(
    row: Integers, taking: Integers, leaving: Integers, weight: int, grid: Grid, span: Words
) -> None:
    """T[m, i, j] for j in the span, from taking = T[m-1, i-1, :] and leaving = T[m, i-1, :]."""
    for j in range(span[0], span[1]):
        row[j] = min(
            leaving[j],  # k = 0
            taking[j] + weight,  # k = 1
            best_split(taking, weight, leaving, 0, j, grid),  # 0 < k <= 1/2: the paper's S1
            best_split(leaving, 0, taking, weight, j, grid),  # 1/2 <= k < 1: the paper's S2
        )


def best_split(
    minor: Integers, minor_weight: int, major: Integers, major_weight: int, j: int, grid: Grid
) -> int:
    """The least max of two branches, when `minor` has a share just under Q^-d of the solutions.

    As d rises the minor branch falls and the major one rises, so the least is where they cross.
    """
    complement_logs, low = grid
    # The table ends where the major branch stops rising. Past there the least share is best.
    high = min(max(low, j - 1), len(complement_logs) - 1)
    best: int = max(minor[0] + minor_weight, major[max(j - 1, 0)] + major_weight)
    d = low  # The crossing lies in only one of the two halves, and this ends the other search.
    while low <= high:
        # A share of less than one solution still needs one, and reads column 0.
        falling = minor[max(j - d - 1, 0)] + minor_weight
        rising = major[max(j + complement_logs[d], 0)] + major_weight
        if falling > rising:
            low, best = d + 1, min(best, falling)
        elif falling < rising:
            high, best = d - 1, min(best, rising)
        else:
            return min(best, rising)
        d = (low + high) >> 1
    return best
