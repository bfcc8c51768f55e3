"""Integer bounds on a count, and the width that is asked of them."""

from fractions import Fraction

from attrs import frozen


@frozen
class Bounds:
    lower: int
    upper: int

    @classmethod
    def exactly(cls, count: int) -> "Bounds":
        return cls(count, count)

    @property
    def gap(self) -> int:
        return self.upper - self.lower

    def __add__(self, other: "Bounds") -> "Bounds":
        return Bounds(self.lower + other.lower, self.upper + other.upper)

    def __mul__(self, factor: int) -> "Bounds":
        return Bounds(self.lower * factor, self.upper * factor)

    def __and__(self, other: "Bounds | None") -> "Bounds":
        """What two proofs about one count give together."""
        if other is None:
            return self
        both = Bounds(max(self.lower, other.lower), min(self.upper, other.upper))
        if both.gap < 0:
            raise AssertionError("two proven bounds exclude each other: a fault in fptas-core")
        return both

    def complement(self, total: int) -> "Bounds":
        return Bounds(total - self.upper, total - self.lower)


@frozen
class Goal:
    """upper - lower <= epsilon * lower + absolute. Only a part of a larger count has absolute."""

    epsilon: Fraction
    absolute: int = 0

    def allowed_gap(self, count: int) -> int:
        return count * self.epsilon.numerator // self.epsilon.denominator + self.absolute

    def is_met(self, bounds: Bounds) -> bool:
        return bounds.gap <= self.allowed_gap(bounds.lower)
