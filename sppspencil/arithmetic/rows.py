"""Rows: complex polynomials in t, packed in one fixed point for all.

A polynomial in t and z is a list of them, by the power of z. A row has no error or exponent of its own, as a
`Series` has: the arithmetic counts the roundings of all together.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .packing import Rescaler, pack, unpack
from .power_series import EXACT, fixed_point
from .precision import Integer, Number

_HEADROOM = 32  # bits in a slot above 1, for derivatives and for a skew basis
WORD_BITS = 60  # doubles pass through 64-bit integers

Row: TypeAlias = tuple[Integer, Integer]  # the real and the imaginary parts, packed
Parts: TypeAlias = tuple[list[Integer], list[Integer]]  # the same, unpacked
Array: TypeAlias = NDArray[Any]

NO_ROW: Row = (mpz(0), mpz(0))
_rescaler = lru_cache(maxsize=8)(Rescaler)


class RowArithmetic:
    """Polynomials in fixed point. `roundings` bounds the norm of all that was rounded off, in units."""

    def __init__(self, bits: int) -> None:
        self.bits, self.roundings, self._width = bits, 0, 2 * bits + _HEADROOM
        self._rescale = _rescaler(self._width, bits)
        self.one: Row = (mpz(1) << bits, mpz(0))

    def row(self, values: Sequence[Number], shift: int = 0) -> Row:
        """These coefficients times 2**shift."""
        real, imag = fixed_point(values, -self.bits - shift)
        self.roundings += len(values)
        return pack(real, self._width), pack(imag, self._width)

    def parts(self, row: Row) -> Parts:
        return unpack(row[0], self._width), unpack(row[1], self._width)

    def norm(self, parts: Parts) -> float:
        """log2 of a bound on it."""
        total = sum(map(abs, parts[0])) + sum(map(abs, parts[1]))
        return math.log2(int(total)) - self.bits if total else EXACT

    def derivative(self, parts: Parts) -> Row:
        real, imag = (pack([k * c for k, c in enumerate(part[1:], 1)], self._width) for part in parts)
        return real, imag

    def in_doubles(self, parts: Parts, shift: int = 0) -> Array:
        """The coefficients times 2**shift, which are then about 1 at most."""
        drop = max(0, self.bits - shift - WORD_BITS)
        values = np.zeros(max(1, *map(len, parts)), complex)
        for target, part in zip((values.real, values.imag), parts, strict=True):
            target[: len(part)] = [float(c >> drop) for c in part]
        return values * 2.0 ** (drop + shift - self.bits)

    def with_derivative(self, values: Array, shift: int) -> tuple[Row, Row]:
        """A polynomial close to these doubles times 2**shift, and its derivative."""
        kept = min(WORD_BITS, self.bits + shift)
        real, imag = (
            list(map(mpz, np.rint(part * 2.0**kept).astype(np.int64).tolist())) if part.any() else []
            for part in (values.real, values.imag)
        )
        lift = self.bits + shift - kept
        a, b = pack(real, self._width), pack(imag, self._width)
        c, d = self.derivative((real, imag))
        return (a << lift, b << lift), (c << lift, d << lift)

    def dot(self, pairs: Iterable[tuple[Row, Row]]) -> Row:
        """The sum of the pairs' products."""
        real = imag = mpz(0)
        for (a, b), (c, d) in pairs:
            if a and b and c and d:  # three multiplications instead of four
                ac, bd = a * c, b * d
                real, imag = real + ac - bd, imag + (a + b) * (c + d) - ac - bd
            else:
                real, imag = real + a * c - b * d, imag + a * d + b * c
        self.roundings += max(real.bit_length(), imag.bit_length()) // self._width + 1
        return self._rescale(real), self._rescale(imag)


def plus(first: Row, second: Row, times: int = 1) -> Row:
    """first + times * second."""
    return first[0] + times * second[0], first[1] + times * second[1]
