"""A Fourier enclosure around the saddle point. `docs/saddle.md` gives the proof.

`tilt`, `plan` and `aims` make choices, in plain floats, and a poor choice costs only time. The
other modules are the proof: integers, rationals, and the numbers of the backend's `Arithmetic`.
"""
