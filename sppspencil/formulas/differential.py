"""Expressions that are linear in an unknown function. Four kinds of node exist only in them:

| op | meaning |
|---|---|
| unknown | u |
| prime | the derivative of args[0] |
| operator | d/dx, `value` times, still without its operand |
| at_end | u or u' at an end; `value` is (side, order) |
"""

from __future__ import annotations

import gmpy2

from ..arithmetic.precision import short_text, working_bits
from ..errors import InputError
from .calculus import derivative
from .evaluate import careful_value, constant
from .expression import LAM, ONE, ZERO, Expr, X, add, multiply
from .scan import SCAN_BITS, Scan
from .steps import Interval

UNKNOWN = Expr("unknown", (X,))
HIGHER_ORDER = "it is of higher order than 2, and only second-order equations are solved"
_LINEAR_IN = ("unknown", "operator", "at_end")
_KEEP_INSIDE = "keep that inside one bracket, as in (p u')', or write its derivative out"
_ANY_LAM = Expr("euler")  # a value at which no jump's size is likely to vanish
_GAP_DEPTHS = (100, 200)  # halvings of the distance to a point, at which its two sides are compared
_LEAST_FALL = 2  # of the gap between those depths; |x|**a passes from a = 0.01 on


def holds_unknown(expr: Expr) -> bool:
    return any(node.op in _LINEAR_IN for node in expr.walk())


def holds_operator(expr: Expr) -> bool:
    return any(node.op == "operator" for node in expr.walk())


def is_one_formula(expr: Expr) -> bool:
    """Whether it has no branches, cells or deltas."""
    return not any(
        n.op in ("piecewise", "floor", "table", "callable", "delta") and n.variables for n in expr.walk()
    )


def smooth_derivative(expr: Expr, interval: Interval) -> Expr:
    """The derivative of a function that is continuous inside the interval, so that it lacks no delta."""
    if not is_one_formula(expr):
        raise InputError(
            f"it differentiates a table, a callable or a coefficient with jumps or kinks; {_KEEP_INSIDE}"
        )
    if "x" in expr.variables:
        _require_continuous(expr.replace(LAM, _ANY_LAM), interval)
    return derivative(expr)


def _require_continuous(function: Expr, interval: Interval) -> None:
    """One formula may still jump at a singular point or a branch cut, as acot(x) and x/sqrt(x**2) do at 0."""
    with working_bits(SCAN_BITS):
        scan = Scan(*interval)
        scan.features(function)
        for point in (constant(point) for point in scan.points if point not in scan.ends):
            reach = max(abs(point), min(abs(cut - point) for cut in scan.cuts if cut != point))
            steps = [gmpy2.mul_2exp(reach, -depth) for depth in _GAP_DEPTHS]
            far, near = (
                abs(careful_value(function, point + step) - careful_value(function, point - step))
                for step in steps
            )
            if not _LEAST_FALL * near <= far:
                raise InputError(
                    f"it differentiates a coefficient with a jump or a pole at x = {short_text(point)}; "
                    f"{_KEEP_INSIDE}"
                )


def primed(expr: Expr, order: int, interval: Interval) -> Expr:
    """The derivative of that order. That of an expression in the unknown stays a node."""
    for _ in range(order):
        expr = Expr("prime", (expr,)) if holds_unknown(expr) else smooth_derivative(expr, interval)
    return expr


def linear_parts(expr: Expr) -> dict[Expr, Expr]:
    """The coefficient of u, of each derivative and of each value at an end; ONE has whatever is left."""
    if not holds_unknown(expr):
        return {ONE: expr}
    if expr.op == "add":
        terms: dict[Expr, list[Expr]] = {}
        for term in expr.args:
            for part, coefficient in linear_parts(term).items():
                terms.setdefault(part, []).append(coefficient)
        return {part: total for part, column in terms.items() if (total := add(*column)) != ZERO}
    if expr.op == "operator":
        raise InputError("d/dx has nothing to act on; write the unknown right after it, or after its bracket")
    if expr.op in (*_LINEAR_IN, "prime"):
        return {expr: ONE}
    inside = [factor for factor in expr.args if holds_unknown(factor)] if expr.op == "mul" else []
    if len(inside) > 1 and UNKNOWN in expr.args[-1].walk():
        return linear_parts(_applied(multiply(*expr.args[:-1]), expr.args[-1]))
    if len(inside) != 1:
        raise _not_linear(expr)
    scale = multiply(*(factor for factor in expr.args if factor not in inside))
    return {part: scale * coefficient for part, coefficient in linear_parts(inside[0]).items()}


def _applied(operator: Expr, operand: Expr) -> Expr:
    """An operator such as (d/dx + x)**2 on an expression in the unknown. d/dx acts on all to its right."""
    if not holds_unknown(operator):
        return operator * operand
    if operator.op == "add":
        return add(*(_applied(term, operand) for term in operator.args))
    if operator.op == "prime":
        return Expr("prime", (_applied(operator.args[0], operand),))
    if operator.op == "operator":
        for _ in range(operator.value):
            operand = Expr("prime", (operand,))
        return operand
    is_square = operator.op == "pow" and operator.args[1].integer == 2
    if not is_square and operator.op != "mul":
        raise _not_linear(operator)
    for factor in reversed(operator.args[:1] * 2 if is_square else operator.args):
        operand = _applied(factor, operand)
    return operand


def _not_linear(expr: Expr) -> InputError:
    if holds_operator(expr):
        return InputError(
            "d/dx may stand only in sums, products and squares, with the unknown last; write them out"
        )
    return InputError(
        "it is nonlinear: the unknown multiplies itself, or stands in a power or a function; "
        "only linear equations are solved, so linearise it first"
    )
