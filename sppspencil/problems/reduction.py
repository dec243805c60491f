"""From a linear second-order equation to the most special kind of problem that states it.

The equation is first gathered into f (g u' + h u)' + b u' + c u = 0. With h = 0 and m'/m = b/(f g) it is
(m g u')' + (m c/f) u = 0: a Sturm-Liouville problem, a damped string or a pencil.
If b holds lam, or m has no formula, it is a system for Y = (u, g u' + h u).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..arithmetic.precision import working_bits
from ..errors import InputError
from ..formulas.antiderivative import antiderivative, collected, split_constant
from ..formulas.differential import HIGHER_ORDER, UNKNOWN, is_one_formula, linear_parts, smooth_derivative
from ..formulas.evaluate import value_at
from ..formulas.expression import LAM, ONE, ZERO, Expr, add, coefficients_in, degree_in, multiply
from ..formulas.functions import call
from ..formulas.inputs import FIX_LAM
from ..formulas.scan import SCAN_BITS, Scan
from ..formulas.steps import Interval
from ..runtime.limits import MAX_LAM_DEGREE
from .kinds import DampedString, Pencil, SturmLiouville, System, second_order
from .problem import Problem
from .survey import inner_point
from .system import Entry, Matrix

_SLOPE = Expr("prime", (UNKNOWN,))


@dataclass(frozen=True)
class FluxForm:
    """f (g u' + h u)' + b u' + c u = 0. `written` is what multiplies u' in the user's own bracket."""

    f: Expr
    g: Expr
    h: Expr
    b: Expr
    c: Expr
    written: Expr


@dataclass(frozen=True)
class Reduction:
    """A kind with its coefficients, whose Y is (u, p u' + h u)."""

    kind: type[Problem]
    coefficients: dict[str, Any]  # expressions, or lists of them
    matrix: Matrix
    p: Expr
    h: Expr = ZERO


def flux_form(equation: Expr, interval: Interval) -> FluxForm:
    """The form of an expression in the unknown that is equal to 0."""
    parts = _homogeneous(equation)
    b, c = parts.pop(_SLOPE, ZERO), parts.pop(UNKNOWN, ZERO)
    brackets: dict[Expr, tuple[Expr, Expr]] = {}  # by the function that multiplies them
    written = []
    for part, coefficient in parts.items():
        (scale, f), (g, h) = split_constant(coefficient), _first_order(part.args[0], interval)
        written += [g] * (g != ZERO)
        old_g, old_h = brackets.get(f, (ZERO, ZERO))
        brackets[f] = old_g + scale * g, old_h + scale * h
    leading = [f for f, (g, _) in brackets.items() if g != ZERO]
    if not leading:
        raise InputError(
            "it is not of second order; put all that a derivative acts on in one bracket, as in "
            "d/dx (p du/dx), or for a first-order system use the kind system"
        )
    kept = leading[0] if len(leading) == 1 else None
    second = ZERO
    for f, (g, h) in brackets.items():
        if f != kept:
            second += f * g
            b += f * (smooth_derivative(g, interval) + h)
            c += f * smooth_derivative(h, interval)
    f, g, h = (second, ONE, ZERO) if kept is None else (kept, *brackets[kept])
    if "lam" in f.variables | g.variables:
        raise InputError(
            "the eigenvalue multiplies the second derivative, so the solutions are no power series in it; "
            "if that factor is (lam - s) b(x), divide by lam - s and take mu = 1/(lam - s) as the "
            f"eigenvalue, so that lam u'' + u = 0 is u'' + mu u = 0; otherwise {FIX_LAM}"
        )
    return FluxForm(f, g, h, b, c, written[0] if len(written) == 1 else ONE)


def _homogeneous(expr: Expr) -> dict[Expr, Expr]:
    parts = linear_parts(expr)
    if parts.pop(ONE, ZERO) != ZERO:
        raise InputError(
            "it is inhomogeneous: a term lacks the unknown, so it is no eigenvalue problem; "
            "multiply that term by the unknown, or remove it"
        )
    return parts


def _first_order(expr: Expr, interval: Interval) -> tuple[Expr, Expr]:
    """g and h of an expression g u' + h u."""
    parts = _homogeneous(expr)
    g, h = ZERO, parts.pop(UNKNOWN, ZERO)
    for part, coefficient in parts.items():
        of_slope, of_value = _first_order(part.args[0], interval)
        if of_slope != ZERO:
            raise InputError(HIGHER_ORDER)
        g, h = g + coefficient * of_value, h + coefficient * smooth_derivative(of_value, interval)
    return g, h


def reduction(form: FluxForm, interval: Interval) -> Reduction:
    """The most special kind that states the equation."""
    plain = _without_h(form, interval)
    factor = None if plain is None else _integrating_factor(plain, interval)
    if plain is not None and factor is not None:
        return _self_adjoint_form(collected(factor * plain.g), collected(factor / plain.f), plain.c, interval)
    sign = _real_sign(form.g, interval)
    form = replace(form, f=sign * form.f, g=sign * form.g, h=sign * form.h)
    slope, damping = (-form.h / form.g, 1 / form.g), -form.b / form.f  # u' = slope . Y
    entries = [*slope, damping * slope[0] - form.c / form.f, damping * slope[1]]
    a11, a12, a21, a22 = map(_by_power, entries)
    return Reduction(System, {"A": [entries[:2], entries[2:]]}, (a11, a12, a21, a22), form.g, form.h)


def normal_form(form: FluxForm, interval: Interval) -> Reduction | None:
    """The equation of v = u exp(integral of r/2), r = b/(f g), which has no first derivative.

    It has the same eigenvalues and needs no formula for that integral. Y is (v, p v'), so in a condition
    it is (u, p u' + p r u/2) times a factor.
    """
    plain = _without_h(form, interval)
    if plain is None or "lam" in plain.b.variables:
        return None
    half = plain.b / (2 * plain.f)
    try:
        c = plain.c - plain.f * (smooth_derivative(half, interval) + half**2 / plain.g)
    except InputError:
        return None
    found = _self_adjoint_form(plain.g, 1 / plain.f, c, interval)
    return replace(found, h=collected(found.p * half / plain.g))


def _without_h(form: FluxForm, interval: Interval) -> FluxForm | None:
    try:
        slope = smooth_derivative(form.h, interval)
    except InputError:
        return None
    return replace(form, h=ZERO, b=form.b + form.f * form.h, c=form.c + form.f * slope)


def _integrating_factor(form: FluxForm, interval: Interval) -> Expr | None:
    """An m with m'/m = b/(f g) that is analytic and not 0 inside the interval."""
    if form.b == ZERO:
        return ONE
    rate = collected(form.b / (form.f * form.g))
    terms = antiderivative(rate) if is_one_formula(rate) and "lam" not in rate.variables else None
    if terms is None:
        return None
    logarithms = [(c, term.args[0]) for c, term in terms if term.op == "log"]
    powers = [(base if c.integer else _real_sign(base, interval) * base) ** c for c, base in logarithms]
    exponent = add(*(c * term for c, term in terms if term.op != "log"))
    with working_bits(SCAN_BITS):
        scan = Scan(*interval)
        try:
            for part in (exponent, *powers, *(1 / base for _, base in logarithms)):
                scan.features(part)
        except InputError:  # too many zeros to follow
            return None
    is_analytic = all(point in scan.ends for point in scan.points)
    return collected(multiply(*powers, call("exp", [exponent]))) if is_analytic else None


def _real_sign(expr: Expr, interval: Interval) -> int:
    """The sign that makes the real part positive at one point inside."""
    with working_bits(SCAN_BITS):
        return -1 if value_at(expr, inner_point(*interval)).real < 0 else 1


def _by_power(expr: Expr) -> Entry:
    degree = degree_in(expr, LAM)
    if degree is None:
        raise InputError(
            "it is not a polynomial in the eigenvalue; multiply it through, or take a root or a reciprocal "
            "as the eigenvalue"
        )
    if degree > MAX_LAM_DEGREE:
        raise InputError(f"its degree {degree} in the eigenvalue is above the limit of {MAX_LAM_DEGREE}")
    coefficients = coefficients_in(expr, LAM)
    while len(coefficients) > 1 and coefficients[-1] == ZERO:
        coefficients = coefficients[:-1]
    return coefficients


def _times(scale: Expr, expr: Expr) -> Expr:
    """The product, term by term if that cancels anything."""
    size, rest = split_constant(expr)
    terms = rest.args if rest.op == "add" else ()
    if scale.variables and all(collected(scale * term) == scale * term for term in terms):
        terms = ()
    return add(*(collected(size * scale * term) for term in terms or (rest,)))


def _self_adjoint_form(p: Expr, scale: Expr, c: Expr, interval: Interval) -> Reduction:
    """(p u')' + scale c u = 0, with the sign that makes p positive."""
    sign = _real_sign(p, interval)
    p, right_side = sign * p, [_times(-sign * scale, term) for term in _by_power(c)]
    right_side += [ZERO] * (len(right_side) == 1)
    matrix = second_order("the coefficient of the second derivative", p, *right_side)
    if len(right_side) == 2:
        return Reduction(SturmLiouville, {"p": p, "V": right_side[0], "w": -right_side[1]}, matrix, p)
    if len(right_side) == 3 and right_side[0] == ZERO:
        return Reduction(DampedString, {"a": right_side[1] / 2, "b": right_side[2], "c": p}, matrix, p)
    return Reduction(Pencil, {"p": p, "q": -right_side[0], "r": right_side[1:]}, matrix, p)
