"""A Fourier enclosure around the saddle point. `docs/saddle.md` gives the proof.

Choices (the tilt, the period, the spacing) are made in plain floats and cost only time if poor.
Whatever enters a bound is an exact rational, or a float with its error derived in `rounding`.
"""
