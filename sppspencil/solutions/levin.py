"""The integral of f exp(g) from -1 to 1 for polynomials f and g, however fast exp(g) oscillates or grows."""

from __future__ import annotations

import math

from gmpy2 import mpfr

from ..arithmetic.power_series import ONE, Series, derivative, dot, exponential, reciprocal
from ..arithmetic.precision import LOG2_E, log2_sum, working_bits
from .estimate import Estimate

_GUARD_BITS = 32
_MOST_EXPANDED = 32  # the change of g up to which exp(g) is taken as a power series
_STEADY = 0.7  # of g'(0), by which g' may vary, so that its reciprocal has a series
_MOST_BULGE = 8  # e-foldings by which |exp(g)| may exceed its values at the ends


def integral_with_exponent(f: Series, g: Series, bits: int) -> Estimate | None:
    """To `bits` bits of the integrand's size; None if the interval must be halved first."""
    with working_bits(bits + 2 * _GUARD_BITS + max(0, g.size)):
        if not len(g):
            return _term_by_term(f, bits).widened(f.size + g.error + 2)
        if (change := float(sum(map(abs, g.coefficients()[1:])))) > _MOST_EXPANDED:
            return _by_levin(f, g, bits)
        more = bits + math.ceil(2 * LOG2_E * change)
        factor = exponential(tuple(g.coefficients()), more)
        whole = _term_by_term(dot([(f.without_error(), factor)], more), more)
        # Errors in f and g count against exp(g) on the real line, which its series may far exceed.
        head, *rest = (c.real for c in g.coefficients())
        height = LOG2_E * float(head + sum(map(abs, rest)))
        return whole.widened(log2_sum(f.error, f.size + g.error + 1) + height + 1)


def _term_by_term(f: Series, bits: int) -> Estimate:
    with working_bits(bits + _GUARD_BITS + len(f).bit_length()):
        value = 2 * sum((c / (2 * k + 1) for k, c in enumerate(f.coefficients()[::2])), mpfr(0))
    return Estimate(value, log2_sum(f.error + 1, f.size - bits - _GUARD_BITS / 2))


def _by_levin(f: Series, g: Series, bits: int) -> Estimate | None:
    """If u' + g' u = f - r, the integral is that of (u exp(g))' to within 2 |r| max|exp(g)| (Levin)."""
    slope = derivative(g)
    head, *rest = slope.coefficients()
    bulge = 2 * float(max(0, sum(abs(c.real) for c in rest) - abs(head.real)))
    if sum(map(abs, rest)) > _STEADY * abs(head) or bulge > _MOST_BULGE:
        return None
    inverse = reciprocal(slope, bits)
    terms = [dot([(inverse, f)], bits)]
    floor = terms[0].size - bits
    while terms[-1].size > floor:
        terms.append(dot([(inverse, -derivative(terms[-1]))], math.ceil(terms[-1].size - floor)))
        if terms[-1].size > max(floor, terms[-2].size - 1 / 2):
            return None
    u = dot([(term, ONE) for term in terms], bits + _GUARD_BITS)
    u = u.without_error()
    residual = dot([(f, ONE), (-derivative(u), ONE), (-slope, u)], bits)
    first, last = (Estimate.rounded(g.at(t), g.error).exp() for t in (-1, 1))
    height = max(first.size, last.size) + LOG2_E * bulge
    value = Estimate.rounded(u.at(1)) * last - Estimate.rounded(u.at(-1)) * first
    return value.widened(log2_sum(residual.size, residual.error, f.size + g.error + 1) + height + 1)
