"""The definition of a distance, in exact arithmetic on the numbers as typed.

The plain check and the algorithms estimate distances in floating point, and come here for those
that are too near a rounding boundary to tell. The verifier always does.
"""

import functools
import math
from decimal import Decimal
from fractions import Fraction

Point = tuple[float, float]

EARTH_RADIUS_KM = Fraction("6371.0088")
# In units of the last kept decimal. A computed 7.000000000000001 is not rounded up to 8.
ROUNDING_GUARD = Fraction(1, 10**9)
BITS = 192  # after the point, of an irrational length


@functools.lru_cache(maxsize=2**16)
def as_typed(number: float) -> Fraction:
    """A number means the shortest decimal that is read as it: 0.1 is a tenth."""
    return Fraction(Decimal(repr(float(number))))


class ExactLengths:
    """Lengths, scaled and rounded. One that is irrational and not rounded is taken a little low."""

    def __init__(self, scale: float, rounding: str, decimals: int) -> None:
        self.scale = as_typed(scale)
        self.steps: int = 10**decimals
        self.factor = self.scale * self.steps
        self.is_rounded = rounding != "none"
        self._rounds_up = rounding == "ceil"
        # A length is rounded to k steps or more if, in steps, it passes k - offset.
        self.offset = {
            "ceil": 1 - ROUNDING_GUARD,
            "nearest": Fraction(1, 2) + ROUNDING_GUARD,
        }.get(rounding, ROUNDING_GUARD)

    def given(self, length: float) -> Fraction:
        if not self.is_rounded:
            return as_typed(length) * self.scale
        return Fraction(self._whole_steps(as_typed(length) * self.factor), self.steps)

    def euclidean(self, a: Point, b: Point) -> Fraction:
        """Return the distance in the plane."""
        square = (as_typed(a[0]) - as_typed(b[0])) ** 2 + (as_typed(a[1]) - as_typed(b[1])) ** 2
        if not self.is_rounded:
            return _root(square) * self.scale
        # Every boundary is a whole number of guards, so the root's fraction of one cannot matter.
        unit = ROUNDING_GUARD.denominator
        top = square.numerator * (self.factor.numerator * unit) ** 2
        bottom = square.denominator * self.factor.denominator**2
        guards = math.isqrt(top // bottom)
        halves = 2 * guards + (guards**2 * bottom != top)
        return Fraction(self._whole_steps(Fraction(halves, 2 * unit)), self.steps)

    def haversine(self, a: Point, b: Point) -> Fraction:
        """Return the distance on the globe. Unless 0 it is irrational, and so on no boundary."""
        bits = BITS
        low, high = _great_circle(a, b, bits)
        if not self.is_rounded:
            return low * self.scale
        while (whole := self._whole_steps(low * self.factor)) != self._whole_steps(
            high * self.factor
        ):
            bits *= 2
            low, high = _great_circle(a, b, bits)
        return Fraction(whole, self.steps)

    def _whole_steps(self, steps: Fraction) -> int:
        if self._rounds_up:
            return math.ceil(steps - ROUNDING_GUARD)
        return math.floor(steps + self.offset)


def _root(square: Fraction) -> Fraction:
    top, bottom = square.as_integer_ratio()
    if (root := math.isqrt(top * bottom)) ** 2 == top * bottom:
        return Fraction(root, bottom)
    return Fraction(math.isqrt((top << 2 * BITS) // bottom), 1 << BITS)


def _great_circle(a: Point, b: Point, bits: int) -> tuple[Fraction, Fraction]:
    """Return a range that holds the length. Integers here are multiples of 2**-bits."""
    ends = list(zip(_on_the_sphere(a, bits), _on_the_sphere(b, bits), strict=True))
    chord = math.isqrt(sum((p - q) ** 2 for p, q in ends))
    to_antipode = math.isqrt(sum((p + q) ** 2 for p, q in ends))
    if chord <= to_antipode:
        angle = 2 * _arcsine(chord // 2, bits)
    else:
        angle = _pi(bits) - 2 * _arcsine(to_antipode // 2, bits)
    error = bits << 20  # a series has at most `bits` terms, and each adds under 2**20 to the error
    low = Fraction(max(angle - error, 0), 1 << bits)
    return EARTH_RADIUS_KM * low, EARTH_RADIUS_KM * Fraction(angle + error, 1 << bits)


@functools.lru_cache(maxsize=2**14)
def _on_the_sphere(point: Point, bits: int) -> tuple[int, int, int]:
    cos_x, sin_x = _cosine_and_sine(point[0], bits)
    cos_y, sin_y = _cosine_and_sine(point[1], bits)
    return cos_y * cos_x >> bits, cos_y * sin_x >> bits, sin_y


def _cosine_and_sine(degrees: float, bits: int) -> tuple[int, int]:
    """Add up Taylor's series, for an angle of at most a full turn."""
    angle = math.floor(as_typed(degrees) % 360 * _pi(bits) / 180)
    sums = [0, 0, 0, 0]
    term = 1 << bits
    power = 0
    while term:
        sums[power % 4] += term
        power += 1
        term = (term * angle >> bits) // power
    return sums[0] - sums[2], sums[1] - sums[3]


def _arcsine(sine: int, bits: int) -> int:
    """Add up Taylor's series. The sine is at most about √½, so each term halves the last."""
    square = sine**2 >> bits
    angle = 0
    term = sine
    odd = 1
    while term:
        angle += term // odd
        term = (term * square >> bits) * odd // (odd + 1)
        odd += 2
    return angle


@functools.cache
def _pi(bits: int) -> int:
    return 6 * _arcsine(1 << (bits - 1), bits)
