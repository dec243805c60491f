"""x = end + exp(-t) towards a finite end, or x = exp(t) towards an infinite one, where no series would do.

Any power of the distance is then an exponential in t, and a logarithm is a polynomial. So the end becomes an
infinite one with a limit. Samples only choose this variable; the end's own bounds decide whether it serves.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain

import gmpy2
from gmpy2 import mpfr

from ..arithmetic.precision import Number, log2_abs, working_bits
from ..errors import InputError
from ..formulas.asymptotics import limit_of
from ..formulas.calculus import derivative
from ..formulas.evaluate import constant
from ..formulas.expression import (
    IMAGINARY,
    ONE,
    ZERO,
    Expr,
    X,
    add,
    coefficients_in,
    degree_in,
    is_plainly_real,
    multiply,
    number,
)
from ..formulas.functions import FUNCTIONS, call
from ..formulas.scan import SCAN_BITS, order_at, phases_of
from ..problems.conditions import DIRICHLET, Separated
from ..problems.survey import INTEGRABLE_ORDER
from ..problems.system import LinearSystem
from .spans import MAX_ROOT, Span, Stretching, rational_order

_NEARLY_REGULAR = Fraction(1, 50)  # under the least rational step, over the error of a measured order
_SAME_BITS = 200  # an exponent this close to a fraction is that fraction
_LEAST_ORDER = 1 / MAX_ROOT - 1 - 1e-3  # below this, a regular end would take too many panels
_STEEP_ORDER = -0.01  # below it, halving takes more than a panel for each bit
_ELEMENTARY = ("exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "sech")  # whose bounds are tight
_MAX_SHIFTED_DEGREE = 24  # a higher polynomial would outgrow the limit on a formula's size


def with_logarithms(spans: list[Span], system: LinearSystem, is_for_search: bool) -> list[Span]:
    """The spans, with the first or the last one stretched if its end needs that."""
    spans = list(spans)
    if system.jost_rate is None and isinstance(conditions := system.conditions, Separated):
        with working_bits(SCAN_BITS):
            for side, row in enumerate((conditions.left, conditions.right)):
                span, is_strict = spans[-side], conditions.outgoing[side] or not system.is_second_order
                is_at_origin = span.runs_right == (side == 0)
                if not span.is_plain or not _has_formulas(span):
                    continue
                if is_at_origin and span.is_bounded and span.is_rough:
                    if is_for_search and not is_strict and _is_steep(span):
                        spans[-side] = _towards_origin(span, is_integrable=True)
                    elif _needs_logarithm(span, is_strict, row in (None, DIRICHLET)):
                        spans[-side] = _towards_origin(span)
                elif not is_at_origin and not span.is_bounded and _is_power_like(span, is_strict):
                    spans[-side] = _towards_infinity(span)
    return spans


def _is_steep(span: Span) -> bool:
    """Whether the end is regular, but has a power or a logarithm that halving would approach too slowly."""
    coefficients, reach = [c for entry in span.matrix for c in entry], constant(span.scale)
    orders = [order_at(c, span.origin, reach) for c in coefficients]
    nodes = {node for c in coefficients for node in c.walk() if node.variables}
    if min(orders) < INTEGRABLE_ORDER or any(n.op in FUNCTIONS and n.op not in _ELEMENTARY for n in nodes):
        return False
    has_power = min(orders) < _STEEP_ORDER and _has_stray_power(span, orders, nodes)
    has_log = any(node.op == "log" and _is_branched(node, span) for node in nodes)
    return (has_power or has_log) and not _oscillates(coefficients, span.origin, reach)


def _has_stray_power(span: Span, orders: list[float], nodes: set[Expr]) -> bool:
    """Whether a leading order, or a power among the nodes, is not whole in the span's s."""
    return any(
        not _is_whole(rational_order(order), span.root) for order in orders if order < math.inf
    ) or any(node.op == "pow" and not _is_power_of_root(node, span) for node in nodes)


def _has_formulas(span: Span) -> bool:
    try:
        derivative(derivative(span.matrix[1][0]))
    except InputError:
        return False
    return all(node.op != "callable" for entry in span.matrix for c in entry for node in c.walk())


def _strength(orders: list[list[float]]) -> float:
    """The least order of the distance times the solutions' rates of change; negative at an irregular end."""
    first, upper, lower, last = (1 + min(entry) for entry in orders)
    return min(first, last, -math.inf if -math.inf in (upper, lower) else (upper + lower) / 2)


def _exponent_holds_lam(orders: list[list[float]]) -> bool:
    """In a second-order equation. Beside the continuous spectrum that it makes, t would reach too far."""
    return orders[1][0] + min(orders[2][1:], default=math.inf) + 1 < INTEGRABLE_ORDER


def _needs_logarithm(span: Span, is_strict: bool, is_dirichlet: bool) -> bool:
    """Whether the end is no worse than regular singular, and its coefficients have no series in a root.

    A second-order equation's own series can chase a logarithm in a later term, unless it `is_strict`.
    """
    reach, coefficients = constant(span.scale), [c for entry in span.matrix for c in entry]
    orders = [[order_at(c, span.origin, reach) for c in entry] for entry in span.matrix]
    leading = [order for entry in orders for order in entry if order < math.inf]
    least = min(leading, default=0)
    if least >= INTEGRABLE_ORDER:  # then u = 0 is the principal solution
        return least < _LEAST_ORDER and is_dirichlet and not is_strict
    if not _strength(orders) > -_NEARLY_REGULAR / 2 or _oscillates(coefficients, span.origin, reach):
        return False
    if not is_strict and _exponent_holds_lam(orders):
        return False
    nodes = {node for c in coefficients for node in c.walk() if node.variables}
    return (
        _has_stray_power(span, leading, nodes)
        or (is_strict and any(node.op in FUNCTIONS and _is_branched(node, span) for node in nodes))
        or any(map(partial(_belies_order, span), coefficients, chain(*orders)))
    )


def _belies_order(span: Span, coefficient: Expr, order: float) -> bool:
    """Whether the formula shows that it is not c d**order (1 + O(d**_NEARLY_REGULAR)) at the distance d.

    Samples see neither the last term of 1/x**2 + 1e-200/x**4, nor the logarithm in (1 + 1/log(x))/x**2.
    """
    if (power := rational_order(order)) is None or not coefficient.variables:
        return False
    with suppress(InputError):  # the formula is too large
        scaled = _shifted(coefficient, span.origin).replace(X, span.scale / X) * X ** number(power)
        if (found := limit_of(scaled)) and found[0] != ZERO:
            return limit_of((scaled - found[0]) * X ** number(_NEARLY_REGULAR)) is None
        return limit_of(scaled, scaled) is not None  # its leading term is known, and is of another order
    return False


def _is_whole(order: Fraction | None, root: int) -> bool:
    return order is not None and order * root % 1 == 0


def _is_power_of_root(node: Expr, span: Span) -> bool:
    base, exponent = node.args
    if exponent.integer is not None:
        return True
    order = rational_order(order_at(base, span.origin, constant(span.scale)))
    if order is None:
        return False
    power = constant(exponent) * order.numerator * span.root / order.denominator
    return log2_abs(power - gmpy2.rint(power.real)) < -_SAME_BITS


def _is_branched(node: Expr, span: Span) -> bool:
    """Whether a function's argument tends to infinity, or to one of its singular points."""
    argument, reach = node.args[-1], constant(span.scale)
    offsets = (argument - int(z.real) - int(z.imag) * IMAGINARY for z in FUNCTIONS[node.op].singular_at)
    return order_at(argument, span.origin, reach) < -_NEARLY_REGULAR or any(
        order_at(offset, span.origin, reach) > _NEARLY_REGULAR for offset in offsets
    )


def _oscillates(coefficients: list[Expr], point: Expr, reach: Number) -> bool:
    return any(
        order_at(phase, point, reach) < -_NEARLY_REGULAR for c in coefficients for phase in phases_of(c)
    )


def _is_power_like(span: Span, is_strict: bool) -> bool:
    """Whether the infinite end is no worse than a regular singular point in 1/x."""
    matrix = [[c.replace(X, span.origin + span.scale / X) / X**2 for c in entry] for entry in span.matrix]
    orders = [[order_at(c, ZERO, mpfr(1)) for c in entry] for entry in matrix]
    if not all(order > -math.inf for entry in orders for order in entry) or min(orders[1]) == math.inf:
        return False
    if not is_strict and _exponent_holds_lam(orders):
        return False
    return _strength(orders) > -_NEARLY_REGULAR / 2 and not _oscillates(
        [c for e in matrix for c in e], ZERO, mpfr(1)
    )


def _towards_origin(span: Span, is_integrable: bool = False) -> Span:
    way = ONE if span.runs_right else -ONE
    s = -call("log", [(X - span.origin) / span.scale])
    probes = [-span.root * gmpy2.log(probe) for probe in reversed(span.probes)]
    stretched = _stretched(span, span.origin, span.scale, -ONE, -way, s, probes)
    return replace(
        stretched,
        stretching=stretched.stretching and stretched.stretching._replace(is_integrable=is_integrable),
    )


def _towards_infinity(span: Span) -> Span:
    s = call("log", [1 + (X - span.origin) / span.scale])
    return _stretched(
        span, span.origin - span.scale, span.scale, ONE, span.scale, s, list(map(gmpy2.log1p, span.probes))
    )


def _stretched(
    span: Span, end: Expr, scale: Expr, rate: Expr, way: Expr, s: Expr, probes: list[Number]
) -> Span:
    """For x = end + scale exp(rate s). Its own variable is way s, which grows with x."""
    distance = scale * call("exp", [rate * way * X])
    a11, a12, a21, a22 = (
        tuple(_in_exponents(_shifted(c, end).replace(X, distance)) * (rate * way * distance) for c in entry)
        for entry in span.matrix
    )
    stretching = Stretching(end + scale * call("exp", [rate * X]), s, span.matrix)
    return replace(
        span,
        origin=ZERO,
        scale=way,
        root=1,
        is_bounded=False,
        is_rough=False,
        runs_right=way == ONE,
        matrix=(a11, a12, a21, a22),
        probes=tuple(probes),
        stretching=stretching,
        share=None,
        memo={},
    )


def _in_exponents(expr: Expr) -> Expr:
    """With log(c exp(z)) as log(c) + z, and likewise a root, so that they have no cut at complex z."""
    for node in list(expr.walk()):
        has_cut = node.op == "log" or (node.op == "pow" and node.args[1].integer is None)
        if has_cut and node.variables and (parts := _as_exponential(node.args[0])):
            (factor, z), power = parts, node.args[-1]
            new = call("log", [factor]) + z if node.op == "log" else factor**power * call("exp", [power * z])
            expr = expr.replace(node, new)
    return expr


def _as_exponential(expr: Expr) -> tuple[Expr, Expr] | None:
    """The constant c and the real z, if it is written as c exp(z) or as a whole power of that."""
    if not expr.variables:
        return expr, ZERO
    if expr.op == "exp" and is_plainly_real(expr):
        return ONE, expr.args[0]
    if expr.op == "pow" and expr.args[1].integer is not None and (base := _as_exponential(expr.args[0])):
        return base[0] ** expr.args[1], base[1] * expr.args[1]
    parts = [part for arg in expr.args if expr.op == "mul" and (part := _as_exponential(arg))]
    if parts and len(parts) == len(expr.args):
        return multiply(*(factor for factor, _ in parts)), add(*(z for _, z in parts))
    return None


def _shifted(expr: Expr, point: Expr) -> Expr:
    """The formula at point + x, with its polynomials expanded, so that 1 - x**2 does not cancel at 1."""
    if not expr.variables or point == ZERO:
        return expr
    if expr.op in ("x", "add") and (degree_in(expr, X) or math.inf) <= _MAX_SHIFTED_DEGREE:
        terms = coefficients_in(expr.replace(X, point + X), X)
        return add(*(c * X**k for k, c in enumerate(terms) if constant(c) != 0))
    args = [_shifted(arg, point) for arg in expr.args]
    if expr.op in ("add", "mul"):
        return (add if expr.op == "add" else multiply)(*args)
    return Expr(expr.op, tuple(args), expr.value)
