"""A truncated characteristic series, and all its roots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr
from mpmath.libmp import NoConvergence

from ..arithmetic.precision import (
    DOUBLE_BITS,
    MpNumber,
    Number,
    from_mpmath,
    log2_abs,
    power_of_two,
    private_mpmath,
    to_mpmath,
    working_bits,
)
from ..errors import SppsError
from ..problems.values import Value, whole_number
from ..studies.request import read_number
from .arithmetic import Arithmetic, Array, as_mpmath, as_number, horner, is_finite

_CONDITION_BITS_PER_DEGREE = 2  # the far roots of a truncated entire function are this ill-conditioned
_START_NUDGE = 1e-9  # polyroots loses roots whose starts coincide, and never leaves the real axis


@dataclass(frozen=True, repr=False)
class GridPolynomial:
    """Phi_M(lam), the sum of coefficients[n] (lam - center)**n. Call it for its value."""

    _center: Number
    _coefficients: tuple[Number, ...]
    _arithmetic: Arithmetic

    @property
    def center(self) -> MpNumber:
        """The spectral shift."""
        return to_mpmath(self._center)

    @property
    def coefficients(self) -> tuple[MpNumber, ...]:
        """From the constant term up."""
        return tuple(map(to_mpmath, self._coefficients))

    def __call__(self, lam: Value) -> MpNumber:
        arithmetic = self._arithmetic
        with arithmetic.working():
            offset = arithmetic.scalar(read_number("lam", lam) - self._center)
            return as_mpmath(horner(arithmetic.array(self._coefficients), offset))

    def truncated(self, order: Value) -> GridPolynomial:
        """The same series, cut at a lower degree."""
        degree = whole_number("order", order, 0, len(self._coefficients) - 1)
        return GridPolynomial(self._center, self._coefficients[: degree + 1], self._arithmetic)

    def roots(self) -> tuple[MpNumber, ...]:
        """Every root, the spurious ones too, nearest to the centre first; ties go by imaginary part."""
        with self._arithmetic.working():
            offsets = _roots(self._coefficients, self._arithmetic)
            offsets.sort(key=lambda z: (np.float32(abs(complex(z))), z.imag))  # rounding makes the ties
            return tuple(to_mpmath(self._center + z) for z in offsets)

    def __repr__(self) -> str:
        precision = self._arithmetic.dps or "'machine'"
        degree = len(self._coefficients) - 1
        return f"GridPolynomial(order={degree}, center={complex(self._center)}, dps={precision})"


def _roots(coefficients: Sequence[Number], arithmetic: Arithmetic) -> list[Number]:
    places = [k for k, coefficient in enumerate(coefficients) if coefficient]
    if not places:
        raise SppsError("order: the polynomial is 0, so it has no isolated roots; raise the order")
    at_center, kept = [mpfr(0)] * places[0], coefficients[places[0] : places[-1] + 1]
    degree = len(kept) - 1
    if not degree:
        return at_center
    # Both root finders want roots of modulus near 1. A power of two scales without rounding.
    scale = power_of_two(round((log2_abs(kept[0]) - log2_abs(kept[-1])) / degree))
    size = power_of_two(round(log2_abs(kept[0])))
    scaled = [coefficient * scale**k / size for k, coefficient in enumerate(kept)]
    doubles = Arithmetic(None).array(scaled)
    if is_finite(doubles / doubles[-1]):
        starts = np.roots(doubles[::-1])
    elif arithmetic.is_machine:
        raise SppsError("order: the coefficients span more than doubles can; lower it, or give dps in digits")
    else:
        starts = np.exp(2j * np.pi * np.arange(degree) / degree)
    found = (
        map(as_number, starts) if arithmetic.is_machine else _precise_roots(scaled, starts, arithmetic.bits)
    )
    return at_center + [root * scale for root in found]


def _precise_roots(coefficients: list[Number], starts: Array, bits: int) -> list[Number]:
    lost_bits = _CONDITION_BITS_PER_DEGREE * len(starts)
    nudged = starts * (1 + _START_NUDGE * np.exp(1j * np.arange(1, len(starts) + 1)))
    polished = np.array([mpc(z, precision=DOUBLE_BITS) for z in nudged], dtype=object)
    for goal in (DOUBLE_BITS, bits):  # most sweeps go to finding the roots at all, which needs few digits
        with working_bits(2 * goal + lost_bits):  # twice the goal resolves a double root
            polished = _aberth(np.array([+c for c in coefficients], dtype=object), polished, goal)
    context = private_mpmath(bits)
    descending = [to_mpmath(coefficient, context) for coefficient in reversed(coefficients)]
    order = {"asc": False} if "asc" in signature(context.polyroots).parameters else {}
    try:
        roots = context.polyroots(
            descending,
            extraprec=bits + lost_bits,
            roots_init=[to_mpmath(z, context) for z in polished],
            **order,
        )
    except NoConvergence:
        raise SppsError(
            "dps: the polynomial has a root of high multiplicity; use locate_zeros on it"
        ) from None
    return [from_mpmath(root) for root in roots]


def _aberth(coefficients: Array, roots: Array, bits: int) -> Array:
    """Aberth's iteration in gmpy2. It leaves one sweep to polyroots, whose sweeps cost ten times as much."""
    slopes = coefficients[1:] * np.arange(1, len(coefficients), dtype=object)
    moving = list(range(len(roots)))
    for _ in range(bits + len(roots)):  # a double root gains about a bit in each sweep
        unsettled = []
        for k in moving:
            newton = horner(coefficients, roots[k]) / horner(slopes, roots[k])
            step = newton / (1 - newton * sum(1 / (roots[k] - np.delete(roots, k))))
            if gmpy2.is_finite(step):
                roots[k] -= step
                unsettled += [k] * (log2_abs(step) > -bits)
        if not (moving := unsettled):
            break
    return roots
