"""EF1, EFX and EFX0, by branching on the good that each player removes."""
