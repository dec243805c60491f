"""The integral of |y|**2 w over one panel, exactly on its polynomials."""

from __future__ import annotations

import math
from itertools import combinations_with_replacement
from typing import Any

from gmpy2 import mpfr

from ..arithmetic.power_series import EXACT, ONE, ZERO, Series, antiderivative, dot, exponential
from ..arithmetic.precision import LOG2_E, log2_sum
from ..errors import SppsError
from ..formulas.expression import Expr, number
from ..series.fit import Integrand
from ..series.panels import fitted_panel, panels
from ..series.panels.interface import Wave
from ..series.spans import Span
from .estimate import NOTHING, Estimate
from .levin import integral_with_exponent
from .panel_solutions import Curve, continued

_SAMPLES = (-1, -0.83, -0.31, 0, 0.47, 0.91, 1)  # of t, in no ratio that a wave could match
_SAMPLING_MARGIN = 3  # bits, for an error that peaks between them
_GUARD_BITS = 32
_HALVINGS_PER_BIT = 2  # towards an integrable singularity of the weight


def squared(series: Series, bits: int) -> Series:
    """|f|**2 for real arguments, where f is the polynomial itself, taken as exact."""
    parts = [Series(part, [], series.exponent, EXACT) for part in (series.real, series.imag)]
    return dot(zip(parts, parts, strict=True), bits)


def with_error(integral: Estimate, error: float, measure: float) -> Estimate:
    """The integral of |f|**2 w for an f that is off by 2**error, where w integrates to 2**measure.

    The norm moves by d <= 2**(error + measure / 2), and so its square by at most 2 d norm + d**2.
    """
    shift = error + measure / 2
    return integral.widened(log2_sum(1 + shift + log2_sum(integral.size, integral.error) / 2, 2 * shift))


def squared_norm(curve: Curve, components: int, weight: Expr) -> Estimate:
    """The integral over the panel of `weight`, which keeps its sign, times |y1|**2 or |y1|**2 + |y2|**2."""
    panel = curve.panel
    if weight == number(0):
        return NOTHING
    if waves := panel.in_waves(curve.anchor):
        return _of_waves(curve, waves, components, weight)
    if panel.in_powers_of_t is None:
        start, end = (panel.start, panel.end)[:: -curve.anchor]
        parts = continued(panels(panel.span, start, end, panel.setting, [fitted_panel]), -1, curve.anchored)
        return sum((squared_norm(part, components, weight) for part in parts), NOTHING)
    matrix, exponent = panel.in_powers_of_t
    cancelled = 2 * LOG2_E * (panel.phase + 2 * sum(float(abs(c)) for c in exponent))  # between monomials
    bits = panel.setting.bits + _GUARD_BITS + math.ceil(cancelled)
    envelope = exponential(tuple(2 * c.real for c in exponent), bits)
    middle = [Estimate(part.value).series() for part in curve.middle]
    samples = [curve.at(mpfr(t)).values for t in _SAMPLES]
    measure = Integrand(panel.span, panel.start, panel.end, weight).size() + 1
    total = NOTHING
    for component in range(components):
        row = matrix[2 * component : 2 * component + 2]
        density = dot([(squared(dot(zip(row, middle, strict=True), bits), bits), envelope)], bits)
        depth = _HALVINGS_PER_BIT * bits
        ends = panel.start, panel.end
        integral = _integral((density, ZERO), panel.span, ends, weight, measure - bits, depth)
        error = max(values[component].error for values in samples) + _SAMPLING_MARGIN
        total += with_error(abs(integral), error, measure)
    return total


def _of_waves(curve: Curve, waves: list[Wave], components: int, weight: Expr) -> Estimate:
    """|y|**2 is a sum over the pairs of waves, each a polynomial times an exponential."""
    panel, bits = curve.panel, curve.panel.setting.bits + _GUARD_BITS
    long_bits = bits + _GUARD_BITS + math.ceil(math.log2(panel.phase))
    exponents, factors = [], []
    for wave in waves:
        exponent = antiderivative(wave.slope)
        exponents.append(
            dot([(exponent, ONE), (Estimate(-exponent.at(curve.anchor)).series(), ONE)], long_bits)
        )
        factors.append(Estimate(sum(w * y.value for w, y in zip(wave.weights, curve.anchored, strict=True))))
    samples = [curve.at(mpfr(t)).values for t in _SAMPLES]
    measure = Integrand(panel.span, panel.start, panel.end, weight).size() + 1
    ends, total = (panel.start, panel.end), NOTHING
    for component in range(components):
        own = NOTHING
        for i, j in combinations_with_replacement(range(len(waves)), 2):
            term = (
                dot([(waves[i].amplitudes[component], waves[j].amplitudes[component].conjugated())], bits),
                dot([(exponents[i], ONE), (exponents[j].conjugated(), ONE)], long_bits),
            )
            part = _integral(term, panel.span, ends, weight, measure - bits, _HALVINGS_PER_BIT * bits)
            part *= factors[i] * factors[j].conjugate()
            own += part if i == j else part + part.conjugate()
        error = max(values[component].error for values in samples) + _SAMPLING_MARGIN
        total += with_error(abs(own), error, measure)
    return total


def _integral(
    term: tuple[Series, Series], span: Span, ends: tuple[Any, Any], weight: Expr, error: float, depth: int
) -> Estimate:
    """The integral of f(t) exp(g(t)) weight dx for the term (f, g), with the weight within 2**error."""
    f, g = term
    integrand = Integrand(span, *ends, weight)
    bits = max(_GUARD_BITS, math.ceil(integrand.size() - error))
    fit = integrand.fit(error, bits) if integrand.may_fit(error, bits) else None
    if fit is not None:
        bits += len(fit) + _GUARD_BITS
        product = dot([(f, Series.from_numbers(fit, bits, error))], bits)
        if (value := integral_with_exponent(product, g, bits - len(fit))) is not None:
            return value
    if not depth:
        raise SppsError("the weight cannot be resolved, so the eigenfunction cannot be normalised; check it")
    middle = sum(ends) / 2
    first, second = (
        _integral(
            (f.restricted(side, 0, 1, 1), g.restricted(side, 0, 1, 1)), span, half, weight, error, depth - 1
        )
        for side, half in ((-1, (ends[0], middle)), (1, (middle, ends[1])))
    )
    return first + second
