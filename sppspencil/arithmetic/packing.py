"""Kronecker substitution: signed integers c[k] held as the one integer sum(c[k] << k * width).

One GMP call then adds, scales or multiplies whole polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence

import gmpy2
from gmpy2 import mpz

from .precision import Integer


def _repeated(pattern: Integer, width: int, count: int) -> Integer:
    return gmpy2.pack([pattern] * count, width)


def pack(coefficients: Sequence[Integer], width: int) -> Integer:
    """Each coefficient must be smaller than 2**(width - 1) in size.

    >>> [int(c) for c in unpack(pack([3, -1], 16) * pack([2, 1], 16), 16)]
    [6, 1, -1]
    """
    if len(coefficients) < 2:
        return mpz(coefficients[0] if coefficients else 0)
    bias = mpz(1) << (width - 1)
    return gmpy2.pack([c + bias for c in coefficients], width) - _repeated(bias, width, len(coefficients))


def unpack(packed: Integer, width: int, drop: int = 0) -> list[Integer]:
    """The coefficients, each divided by 2**drop and rounded, without trailing zeros."""
    if not packed:
        return []
    bias = mpz(1) << (width - 1)
    half = mpz(1) << drop >> 1
    slots = gmpy2.unpack(packed + _repeated(bias + half, width, packed.bit_length() // width + 1), width)
    bias >>= drop
    coefficients = [(slot >> drop) - bias for slot in slots]
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients


class Rescaler:
    """Divides every slot by 2**drop, rounding to nearest, without unpacking: a fixed-point product's end."""

    def __init__(self, width: int, drop: int) -> None:
        self.width, self.drop = width, drop
        self._masks: dict[int, tuple[Integer, Integer, Integer]] = {}

    def __call__(self, packed: Integer) -> Integer:
        if not packed:
            return packed
        count = packed.bit_length() // self.width + 1
        count += -count % (1 << max(0, count.bit_length() - 4))  # few distinct sizes, so few masks
        if count not in self._masks:
            kept = self.width - self.drop
            bias = mpz(1) << (self.width - 1)
            patterns = (bias + (mpz(1) << self.drop >> 1), gmpy2.bit_mask(kept), bias >> self.drop)
            lift, mask, lower = (_repeated(pattern, self.width, count) for pattern in patterns)
            self._masks[count] = lift, mask, lower
        lift, mask, lower = self._masks[count]
        return ((packed + lift) >> self.drop & mask) - lower
