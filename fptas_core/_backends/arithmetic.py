"""The real and complex numbers that a backend proves with.

This is no method of `Backend`, which is public, as a caller's checker has no types for gmpy2.
"""

from fptas_core._backends.doubles import Doubles
from fptas_core._backends.protocol import Arithmetic, Backend


def arithmetic_of(backend: Backend, bits: int) -> Arithmetic:
    """Doubles if the backend allows them, and otherwise balls of this precision."""
    if backend.has_doubles:
        return Doubles()
    from fptas_core._backends.balls import Balls

    return Balls(bits)
