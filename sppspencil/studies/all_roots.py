"""Every root of a polynomial whose coefficients carry errors, by mpmath.polyroots, each checked."""

from __future__ import annotations

import cmath
import math
from inspect import signature
from itertools import pairwise
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc
from mpmath.libmp import NoConvergence

from ..arithmetic.precision import (
    DOUBLE_BITS,
    Number,
    conjugate,
    from_mpmath,
    log2_abs,
    log2_sum,
    power_of_two,
    private_mpmath,
    to_mpmath,
    working_bits,
)
from ..series.estimate import Estimate, Shortfall

_CONDITION_BITS_PER_DEGREE = 2  # the far roots of a truncated entire function are this ill-conditioned
_TWIST = 0.7  # radians; starts on the real axis would stay there, and equal ones would lose roots


def all_roots(coefficients: list[Estimate]) -> list[Estimate]:
    """The roots, or Shortfall. The first and the last coefficient must not be 0.

    A real polynomial gives exactly real roots and exactly conjugate pairs.

    >>> from gmpy2 import mpfr
    >>> sorted(float(z.value) for z in all_roots([Estimate(mpfr(c), -60) for c in (6, -5, 1)]))
    [2.0, 3.0]
    """
    values = [coefficient.value for coefficient in coefficients]
    if len(values) < 2:
        return []
    lost = _CONDITION_BITS_PER_DEGREE * len(values)
    sought = math.ceil(min(coefficient.good_bits for coefficient in coefficients if coefficient.is_clear))
    starts = _starts([coefficient.known_size for coefficient in coefficients])
    for bits in (DOUBLE_BITS, sought):  # most sweeps go to finding the roots at all, which needs few digits
        with working_bits(2 * bits + lost):
            starts = _aberth(np.array([+value for value in values], dtype=object), starts, bits)
    roots = _by_polyroots(values, starts, sought, sought + lost)
    with working_bits(2 * sought + lost):
        points = [_spread(coefficients, roots, place) for place in range(len(roots))]
        radii = [_radius(coefficients, points, place) for place in range(len(roots))]
        found = []
        for root, point in zip(roots, points, strict=True):
            reach = max(r for other, r in zip(points, radii, strict=True) if log2_abs(point - other) <= r)
            found.append(Estimate(root, log2_sum(reach, log2_abs(root - point))))
        return found if any(value.imag for value in values) else _symmetric(found)


def _symmetric(roots: list[Estimate]) -> list[Estimate]:
    real = [Estimate(z.value.real, z.error + 1) for z in roots if log2_abs(z.value.imag) <= z.error]
    upper = [z for z in roots if z.value.imag > 0 and log2_abs(z.value.imag) > z.error]
    if 2 * len(upper) + len(real) != len(roots):
        raise Shortfall
    return real + upper + [Estimate(conjugate(z.value), z.error) for z in upper]


def _starts(sizes: list[float]) -> Any:
    """Points on the circles that the upper hull of the coefficients' sizes predicts."""
    hull: list[int] = []

    def slope(low: int, high: int) -> float:
        return (sizes[high] - sizes[low]) / (high - low)

    for power in (k for k, size in enumerate(sizes) if size > -math.inf):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], power):
            hull.pop()
        hull.append(power)
    points = [
        gmpy2.exp2(-slope(low, high)) * mpc(cmath.exp(1j * (2 * math.pi * k / (high - low) + _TWIST * high)))
        for low, high in pairwise(hull)
        for k in range(high - low)
    ]
    return np.array(points, dtype=object)


def _horner(coefficients: Any, z: Any) -> Any:
    total = 0 * z
    for coefficient in coefficients[::-1]:
        total = total * z + coefficient
    return total


def _aberth(coefficients: Any, roots: Any, bits: int) -> Any:
    """Aberth's iteration in gmpy2. It leaves one sweep to polyroots, whose sweeps cost ten times as much."""
    slopes = coefficients[1:] * np.arange(1, len(coefficients), dtype=object)
    moving, roots = list(range(len(roots))), +roots
    for _ in range(bits + len(roots)):  # a double root gains about a bit in each sweep
        unsettled = []
        for k in moving:
            newton = _horner(coefficients, roots[k]) / _horner(slopes, roots[k])
            step = newton / (1 - newton * sum(1 / (roots[k] - np.delete(roots, k))))
            if gmpy2.is_finite(step):
                roots[k] -= step
                unsettled += [k] * (log2_abs(step) > log2_abs(roots[k]) - bits)
        if not (moving := unsettled):
            break
    return roots


def _by_polyroots(coefficients: list[Number], starts: Any, bits: int, extra: int) -> list[Number]:
    sizes = [log2_abs(z) for z in starts]  # its tolerance is absolute
    context = private_mpmath(bits + math.ceil(max(0, -min(sizes))))
    order = {"asc": False} if "asc" in signature(context.polyroots).parameters else {}
    try:
        roots = context.polyroots(
            [to_mpmath(coefficient, context) for coefficient in reversed(coefficients)],
            cleanup=False,
            extraprec=extra + math.ceil(max(0, *sizes)),
            roots_init=[to_mpmath(z, context) for z in starts],
            **order,
        )
    except NoConvergence:  # a root of high multiplicity, on which Aberth's iteration has done better
        return list(starts)
    return [from_mpmath(root) for root in roots]


def _value(coefficients: list[Estimate], z: Number) -> Estimate:
    value = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        value = value * Estimate(z) + coefficient
    return value


def _spread(coefficients: list[Estimate], roots: list[Number], place: int) -> Number:
    """A point as far from a root as the coefficients' errors can move it, so that multiple roots part."""
    noise = _value(coefficients, roots[place]).error - coefficients[-1].size
    gaps = sorted(log2_abs(roots[place] - other) for other in roots)
    blur = min((noise - sum(gaps[count:])) / count for count in range(1, len(roots) + 1))
    return roots[place] + power_of_two(blur) * mpc(cmath.exp(1j * _TWIST * place))


def _radius(coefficients: list[Estimate], roots: list[Number], place: int) -> float:
    """log2 of a bound on a root's error.

    The discs of radius degree * |p(z) / (leading coefficient * product of the distances to the others)|
    hold all the roots, and a chain of k of them holds k. Such a chain is at most 2 * degree radii long.
    """
    z, degree = roots[place], len(roots)
    value = _value(coefficients, z)
    distances = sum(log2_abs(z - other) for k, other in enumerate(roots) if k != place)
    if distances == -math.inf:
        raise Shortfall
    return log2_sum(value.size, value.error) - coefficients[-1].size - distances + math.log2(4 * degree**2)
