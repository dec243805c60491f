"""Where the spans of an infinite piece begin: at its deepest well, or one length from its rough end."""

from __future__ import annotations

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.precision import DOUBLE_BITS, Number, log2_abs
from ..formulas.evaluate import evaluate
from ..formulas.expression import ZERO, Expr, number
from ..problems.survey import Piece
from .reflection import parity

_LENGTH_OCTAVES = 110  # covers lengths from 1e-33 to 1e33
_WELL_HALVINGS = 40  # find a well 1e12 times as narrow as its distance from 0
_NEAR_PHASE = 20  # radians or e-foldings; a well this near to 0 is not worth a move


def center_of(piece: Piece, is_outgoing: bool = False) -> Expr:
    """The floor of the whole line's deepest well, so that no barrier lies between it and the two cuts."""
    if all(parity(coefficient) == 1 for coefficient in piece.coefficients):
        return ZERO
    product = piece.matrix[1][0] * piece.matrix[2][0]
    ladder = [side * mpfr(2) ** k for k in range(-_LENGTH_OCTAVES, _LENGTH_OCTAVES) for side in (-1, 1)]
    xs = sorted({*ladder, *piece.probes})
    samples = evaluate(product, xs)

    def height(value: Number) -> Number:
        if is_outgoing or len(piece.matrix[2]) == 1:  # waves are scattered at the potential's peak
            return -abs(value)
        return value.real if has_real_part else abs(value)

    def heights(points: list[Number]) -> list[Number]:
        return [height(value) for value in evaluate(product, points)]

    has_real_part = any(value.real for value in samples if value.is_finite())
    values = [height(value) for value in samples]
    minima = [k for k in range(1, len(xs) - 1) if values[k - 1] > values[k] < values[k + 1]]
    if not minima:
        return ZERO
    lowest = min(minima, key=values.__getitem__)
    low, x, high = xs[lowest - 1 : lowest + 2]
    for _ in range(_WELL_HALVINGS):
        five = [low, (low + x) / 2, x, (x + high) / 2, high]
        best = min(range(1, 4), key=heights(five).__getitem__)
        low, x, high = five[best - 1 : best + 2]
    floor, at_zero = heights([x, mpfr(0)])
    phase = 1 if is_outgoing else _NEAR_PHASE  # a resonance's wave grows all the way from the peak
    return number(mpq(mpfr(x, DOUBLE_BITS))) if x**2 * abs(at_zero - floor) > phase**2 else ZERO


def first_octave(piece: Piece, origin: Number, direction: Number) -> int:
    """log2 of the problem's own length at a rough point.

    That is where a coefficient stops being a power of the distance, or the potential gains a radian.
    """
    octaves = np.arange(-_LENGTH_OCTAVES, _LENGTH_OCTAVES)
    xs = [origin + direction * mpfr(2) ** int(k) for k in octaves]
    upper, lower, *others = (
        np.array([log2_abs(v) if gmpy2.is_finite(v) else np.nan for v in evaluate(coefficient, xs)])
        for coefficient in (piece.matrix[1][0], *piece.matrix[2])
    )
    with np.errstate(all="ignore"):
        strength = 2 * octaves + upper + lower
        has_changed = (strength > np.logaddexp2(np.fmin.accumulate(strength) + 1, 0))[1:]
        for slopes in np.diff([upper, lower, *others]):
            has_changed |= np.abs(slopes - slopes[0]) > 1 + np.abs(slopes[0])
    return int(octaves[has_changed.argmax() + 1]) if has_changed.any() else 0
