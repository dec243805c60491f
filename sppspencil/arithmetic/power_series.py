"""Functions on the unit disc, each a fixed-point polynomial with a bound on what it leaves out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest

import gmpy2
from gmpy2 import mpc, mpfr, mpz

from .packing import Rescaler, pack, unpack
from .precision import LOG2_E, Integer, Number, log2_abs, log2_sum, working_bits

EXACT = -math.inf  # the log2 of no error
_FLOAT_BITS = 900  # integers this long still convert to floats, and sum without overflow
_SPARE_BITS = 8
PRODUCT_SPARE_BITS = 8  # that `dot` keeps beyond those asked for
_MOST_TERMS_PER_BIT = 4  # a reciprocal that needs more has a pole too near, and says so by its error


def fixed_point(values: Iterable[Number], exponent: int) -> tuple[list[Integer], list[Integer]]:
    """The real and the imaginary parts of values / 2**exponent, rounded, without trailing zeros."""
    real, imag = [], []
    for value in values:
        real.append(_rounded(value.real if isinstance(value, mpc) else value, exponent))
        imag.append(_rounded(value.imag, exponent) if isinstance(value, mpc) else 0)
    return _trimmed(real), _trimmed(imag)


def _rounded(part: Number, exponent: int) -> Integer:
    mantissa, own = part.as_mantissa_exp()
    return mantissa << (own - exponent) if own >= exponent else (mantissa >> (exponent - own - 1)) + 1 >> 1


def _trimmed(coefficients: list[Integer]) -> list[Integer]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients


class Series:
    """f(z) = 2**exponent * sum((real[k] + i imag[k]) z**k), to within 2**error for |z| <= 1.

    `size` is the log2 of the sum of the coefficients' moduli, which bounds the polynomial.

    >>> line = Series.from_numbers([mpfr(1), mpfr(2)], 60)
    >>> [float(c) for c in dot([(line, line)], 60).coefficients()]
    [1.0, 4.0, 4.0]
    """

    __slots__ = ("_packed", "error", "exponent", "imag", "real", "size")

    def __init__(self, real: list[Integer], imag: list[Integer], exponent: int, error: float) -> None:
        self.real, self.imag, self.exponent, self.error = real, imag, exponent, error
        self._packed: tuple[int, Integer, Integer] = (0, 0, 0)
        total = sum(map(abs, real), mpz(0)) + sum(map(abs, imag))
        drop = max(0, total.bit_length() - _FLOAT_BITS)
        if real and imag:
            pairs = zip_longest(real, imag, fillvalue=0)
            total = sum([math.hypot(a >> drop, b >> drop) for a, b in pairs])
        else:
            total >>= drop
        self.size = math.log2(total) + drop + exponent if total else EXACT

    @classmethod
    def from_numbers(cls, values: Sequence[Number], bits: int, error: float = EXACT) -> Series:
        """These coefficients, which are good to about `bits` bits of the largest."""
        top = max(map(log2_abs, values), default=EXACT)
        if top == EXACT:
            return cls([], [], 0, error)
        exponent = math.ceil(top) - bits
        return cls(
            *fixed_point(values, exponent), exponent, log2_sum(error, exponent + math.log2(len(values)))
        )

    def __len__(self) -> int:
        return max(len(self.real), len(self.imag))

    def __neg__(self) -> Series:
        return Series([-c for c in self.real], [-c for c in self.imag], self.exponent, self.error)

    def __reduce__(self) -> tuple[type[Series], tuple[list[Integer], list[Integer], int, float]]:
        return Series, (self.real, self.imag, self.exponent, self.error)

    def scaled(self, power: int) -> Series:
        """f * 2**power."""
        return Series(self.real, self.imag, self.exponent + power, self.error + power)

    def conjugated(self, turn: int = 1) -> Series:
        """conj f(turn conj z), for a turn of 1 or -1."""
        real, imag = (
            [sign * turn**k * c for k, c in enumerate(part)]
            for sign, part in ((1, self.real), (-1, self.imag))
        )
        return Series(real, imag, self.exponent, self.error)

    def widened(self, error: float) -> Series:
        """f with a further error of 2**error."""
        return Series(self.real, self.imag, self.exponent, log2_sum(self.error, error))

    def without_error(self) -> Series:
        """The polynomial alone, for a caller that counts its error in another way."""
        return Series(self.real, self.imag, self.exponent, EXACT)

    def rounded(self, exponent: int) -> Series:
        """f without the bits below 2**exponent, which also lowers its degree."""
        drop = exponent - self.exponent
        if drop <= 0:
            return self
        real, imag = (_trimmed([(c >> (drop - 1)) + 1 >> 1 for c in part]) for part in (self.real, self.imag))
        return Series(real, imag, exponent, log2_sum(self.error, exponent + math.log2(len(self) + 1)))

    def coefficients(self) -> list[Number]:
        """The coefficients from the constant up, at the working precision."""
        unit = gmpy2.mul_2exp(mpfr(1), self.exponent)
        if not self.imag:
            return [unit * c for c in self.real]
        return [mpc(unit * a, unit * b) for a, b in zip_longest(self.real, self.imag, fillvalue=0)]

    def at(self, z: Number) -> Number:
        """The polynomial's value, at the working precision."""
        return taylor_at(self.coefficients(), z, 1)[0]

    def packed(self, width: int) -> tuple[Integer, Integer]:
        """The packed real and imaginary parts."""
        packed = self._packed
        if packed[0] != width:
            packed = self._packed = (width, pack(self.real, width), pack(self.imag, width))
        return packed[1:]

    def restricted(self, real: int, imag: int, radius: int, scale: int) -> Series:
        """g(w) = f((real + i imag + radius w) / 2**scale), for a disc inside the unit disc."""
        if not len(self):
            return self
        spare = 2 * len(self).bit_length()  # Horner's roundings stay under one of f's units
        exponent = self.exponent - spare
        width = math.ceil(self.size) - exponent + scale + 3
        rescale = Rescaler(width, scale)
        re = im = mpz(0)
        for a, b in reversed(list(zip_longest(self.real, self.imag, fillvalue=0))):
            re, im = (
                rescale(re * real - im * imag + (re * radius << width)) + (a << spare),
                rescale(im * real + re * imag + (im * radius << width)) + (b << spare),
            )
        error = log2_sum(self.error, self.exponent + math.log2(len(self) + 1))
        return Series(unpack(re, width, spare), unpack(im, width, spare), self.exponent, error)


def dot(pairs: Iterable[tuple[Series, Series]], bits: int) -> Series:
    """The sum of the pairs' products, to `bits` bits of the largest product."""
    pairs = list(pairs)
    errors = [e for f, g in pairs for e in (f.error + g.size, f.size + g.error, f.error + g.error)]
    top = log2_sum(*[f.size + g.size for f, g in pairs])
    if top == EXACT:
        return Series([], [], 0, log2_sum(*errors))
    floor = math.ceil(top) - bits - PRODUCT_SPARE_BITS
    errors += [f.size + g.size for f, g in pairs if f.size + g.size < floor]
    pairs = [(f, g) for f, g in pairs if f.size + g.size >= floor]
    lowest = min([f.exponent + g.exponent for f, g in pairs])
    width = math.ceil(top) - lowest + 3
    width += -width % 64  # operands are then often packed at this width already
    re = im = mpz(0)
    for f, g in pairs:
        (a, b), (c, d) = f.packed(width), g.packed(width)
        shift = f.exponent + g.exponent - lowest
        if b and d:  # three multiplications instead of four
            ac, bd = a * c, b * d
            re, im = re + (ac - bd << shift), im + ((a + b) * (c + d) - ac - bd << shift)
        else:
            re, im = re + (a * c << shift), im + (a * d + b * c << shift)
    drop = max(0, floor - lowest)
    if drop:
        errors.append(floor + math.log2(max([len(f) + len(g) for f, g in pairs])))
    return Series(unpack(re, width, drop), unpack(im, width, drop), lowest + drop, log2_sum(*errors))


ONE = Series([mpz(1)], [], 0, EXACT)
ZERO = Series([], [], 0, EXACT)


@lru_cache(maxsize=64)  # panels of one width share theirs
def exponential(polynomial: tuple[Number, ...], bits: int) -> Series:
    """exp of the polynomial with these coefficients, from f' = p' f."""
    swing = sum(k * float(abs(c)) for k, c in enumerate(polynomial[1:], 1))  # the terms fall after as many
    with working_bits(bits + 2 * LOG2_E * swing + _SPARE_BITS + max(0, log2_abs(polynomial[0]))):
        slope = [k * c for k, c in enumerate(polynomial)][1:]
        terms = [gmpy2.exp(polynomial[0])]
        floor = log2_abs(terms[0]) - bits - _SPARE_BITS
        while slope and (len(terms) < 2 * swing or max(map(log2_abs, terms[-len(slope) :])) > floor):
            terms.append(sum(s * t for s, t in zip(slope, reversed(terms), strict=False)) / len(terms))
        return Series.from_numbers(terms, bits + _SPARE_BITS, floor + math.log2(2 * len(polynomial)))


def reciprocal(f: Series, bits: int) -> Series:
    """1 / f, where |f / f(0) - 1| is well under 1. With r = 1 - f g, |1 / f - g| <= 2 |g| |r|."""
    with working_bits(bits + _SPARE_BITS):
        head, *rest = f.coefficients()
        terms = [1 / head]
        floor = log2_abs(terms[0]) - bits
        while (
            rest
            and len(terms) < _MOST_TERMS_PER_BIT * bits
            and max(map(log2_abs, terms[-len(rest) :])) > floor
        ):
            terms.append(-terms[0] * sum(map(gmpy2.mul, rest, reversed(terms))))
        rough = Series.from_numbers(terms, bits)
    g = rough.without_error()
    residual = dot([(ONE, ONE), (-f, g)], bits)
    defect = log2_sum(residual.size, residual.error)
    return g.widened(g.size + defect + 1 if defect < -1 else math.inf)


def derivative(f: Series) -> Series:
    """That of the polynomial itself, taken as exact."""
    real, imag = ([k * c for k, c in enumerate(part[1:], 1)] for part in (f.real, f.imag))
    return Series(real, imag, f.exponent, EXACT)


def antiderivative(f: Series) -> Series:
    """The one that is 0 at 0. It errs by no more than f does, and a unit for each coefficient."""
    real, imag = (
        [mpz(0), *(c // k for k, c in enumerate(part, 1))] if part else [] for part in (f.real, f.imag)
    )
    return Series(real, imag, f.exponent, log2_sum(f.error, f.exponent + 1 + log2_abs(len(f))))


def logarithm(f: Series, bits: int) -> Series:
    """log f, where |f / f(0) - 1| < 1/2, as log f(0) plus the integral of f' / f."""
    inverse = reciprocal(f.without_error(), bits)
    with working_bits(bits + _SPARE_BITS):
        head = gmpy2.log(mpc(f.at(0)))
        first = Series.from_numbers([head], bits, log2_sum(log2_abs(head), 0) - bits)
    rest = antiderivative(dot([(derivative(f), inverse)], bits))
    return dot([(first, ONE), (rest, ONE)], bits).widened(f.error + inverse.size + 1)


def square_root(polynomial: Sequence[Number], bits: int) -> Series:
    """The root of a polynomial whose constant term outweighs the rest, from 2 p f' = p' f."""
    head, *rest = polynomial
    ratio = float(sum(map(abs, rest)) / abs(head))
    terms = [gmpy2.sqrt(head if not head.imag and head.real > 0 else mpc(head))]
    floor = log2_abs(terms[0]) - bits - _SPARE_BITS
    while rest and max(map(log2_abs, terms[-len(rest) :])) > floor:
        n = len(terms)
        pairs = enumerate(zip(rest, reversed(terms), strict=False), 1)
        terms.append(sum((3 * k - 2 * n) * c * term for k, (c, term) in pairs) / (2 * n * head))
    return Series.from_numbers(terms, bits + _SPARE_BITS, floor + math.log2(len(polynomial) / (1 - ratio)))


def taylor_at(coefficients: Sequence[Number], z: Number, count: int) -> list[Number]:
    """The first `count` Taylor coefficients at z of a polynomial, by repeated synthetic division."""
    row, taylor = list(reversed(coefficients)), []
    for _ in range(count):
        value, quotient = mpfr(0), []
        for coefficient in row:
            value = value * z + coefficient
            quotient.append(value)
        taylor.append(value)
        row = quotient[:-1]
    return taylor


def substituted(coefficients: Sequence[Number], center: Number, radius: Number) -> list[Number]:
    """The coefficients in z of a polynomial at center + radius z."""
    return [c * radius**k for k, c in enumerate(taylor_at(coefficients, center, len(coefficients)))]
