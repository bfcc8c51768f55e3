"""The Fourier kernels behind the protocol, loaded on first use."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.integers import Floats, Words


@frozen(eq=False)
class TiltedItems:
    """Items as the Fourier kernels read them. A phase is w/P in 64-bit fixed point."""

    phases: Words
    chances: Floats
    variances: Floats
    probe_ends: Words  # Growing prefixes of the items; the last is all of them.
    probe_variances: Floats
    probe_slopes: Floats
    roots: NDArray[np.complex128]
    cardinality: int
    cut: float  # A product is skipped if it is shown to be below about exp(-cut).


@frozen(eq=False)
class Survivors:
    """Frequencies that could not be dismissed, their g(k), and how many angles each has left."""

    frequencies: Words
    centroids: NDArray[np.complex128]
    angles: Words


@frozen
class Fourier:
    """Phases wrap by design, which NumPy would warn of when the kernels run interpreted."""

    def scan(self, items: TiltedItems, span: range, quota: int) -> tuple[Survivors, range, int]:
        from fptas_core._methods.saddle.kernels import scan

        room = min(len(span), quota // len(items.phases) + 1)
        found = np.empty(room, np.int64), np.empty(room, np.complex128), np.empty(room, np.int64)
        probes = items.probe_ends, items.probe_variances, items.probe_slopes
        with np.errstate(over="ignore", under="ignore"):
            count, reached, seen = scan(
                (items.phases, items.variances),
                probes,
                items.roots,
                items.cut,
                (span.start, span.stop, quota),
                found,
            )
        # Copies, because a view would keep its whole buffer alive.
        survivors = Survivors(
            found[0][:count].copy(), found[1][:count].copy(), found[2][:count].copy()
        )
        return survivors, range(reached, span.stop), int(seen)

    def transform(self, items: TiltedItems, survivors: Survivors) -> NDArray[np.complex128]:
        from fptas_core._methods.saddle.kernels import transform

        with np.errstate(over="ignore", under="ignore"):
            return transform(
                (items.phases, items.chances),
                items.roots,
                items.cardinality,
                (float(items.probe_variances[-1]), items.cut),
                (survivors.frequencies, survivors.centroids),
            )
