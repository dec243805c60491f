"""Values of expressions at the working precision."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import gmpy2
from gmpy2 import mpc, mpfr, mpq
from mpmath.libmp import NoConvergence

from ..arithmetic.power_series import taylor_at
from ..arithmetic.precision import (
    DOUBLE_BITS,
    Number,
    current_bits,
    from_mpmath,
    global_mpmath,
    log2_abs,
    private_mpmath,
    short_text,
    to_mpmath,
    working_bits,
)
from ..errors import InputError
from .expression import COMPARISONS, TESTS, Expr

_IN_GMPY2 = frozenset(["exp", "sin", "cos", "sinh", "cosh", "tanh", "log"])
_IN_GMPY2_IF_REAL = frozenset(["atan", "asinh", "erf", "sech"])
_MAX_ARGUMENT_BITS = 4096  # reducing a larger angle takes unbounded time
_MAX_EXPONENT_BITS = 64  # of a power; beyond, it is far outside gmpy2's range
_MAX_SPECIAL_ARGUMENT_BITS = 512  # or the precision if that is more: past it, rounding hides a whole wave
_MAX_ORDER = 10_000  # mpmath's special functions slow down with their order
_MAX_ZETA_HEIGHT_BITS = 64  # and zeta with the imaginary part
# These go like a power or a logarithm, and cost no more at a huge argument.
_ALGEBRAIC_AT_INFINITY = frozenset(
    ["asin", "acos", "atan", "asinh", "acosh", "atanh", "lambertw", "loggamma", "digamma", "ellipk", "ellipe"]
    + ["legendre", "chebyt", "chebyu", "hyp2f1"]
)
# The limits at the real infinity of that sign. Each is within 1/|z| of the function.
_LIMITS: dict[tuple[str, int], Callable[[], Number]] = {
    **{(name, 1): lambda: mpfr(0) for name in ("erfc", "besselk", "e1", "expint", "airyai", "pcfd")},
    **{(name, 1): lambda: mpfr(0.5) for name in ("fresnels", "fresnelc")},
    **{(name, -1): lambda: mpfr(-0.5) for name in ("fresnels", "fresnelc")},
    ("erfc", -1): lambda: mpfr(2),
    ("ei", -1): lambda: mpfr(0),
    ("zeta", 1): lambda: mpfr(1),
    ("si", 1): lambda: gmpy2.const_pi() / 2,
    ("si", -1): lambda: -gmpy2.const_pi() / 2,
}
_GUARD_BITS = (32, 256, 2048, 2**14)  # tried in turn; a constant that cancels by more than the last is 0
_FINER_BITS = 224  # of a constant's value, beyond those of the rough one that checks it
_ROUNDING_BITS = 2  # a move of a few units in the last place is not rounded away
_VANISHING_BITS = 64  # what the finer precision lowers by this much is the noise of a 0
_WITH_INEXACT_FLAG = {"number", "I", "add", "mul", "pow", *_IN_GMPY2}  # gmpy2 notes their every rounding
EXACT_DOUBLE_BITS = 32  # a double this short, such as 0.25, was meant exactly
_NEWTON_STEPS = 60
_TABULATED = ("spline", "coefficient")


def evaluate(expr: Expr, points: Sequence[Number], memo: dict[Expr, Any] | None = None) -> list[Number]:
    """The values of an expression in one variable (x or lam). Where it is undefined they are nan or inf.

    Calls on the same points may share a `memo` of their common parts.
    """
    memo = {} if memo is None else memo
    if expr not in memo:
        if not expr.variables:
            memo[expr] = [constant(expr)] * len(points)
        else:
            memo[expr] = _operate(expr, points, lambda arg: evaluate(arg, points, memo))
    values: list[Number] = memo[expr]
    return values


def value_at(expr: Expr, point: Number) -> Number:
    """The value at one point."""
    return evaluate(expr, [point])[0]


def constant(expr: Expr) -> Number:
    """The value of an expression without variables, good to the working precision however it cancels."""
    if expr.op == "number":
        return mpfr(expr.value)
    if expr.op == "spline":
        return expr.value[0].coefficient(*expr.value[1:])
    if expr.op == "coefficient":
        return expr.value[0].numbers()[expr.value[1]]
    if (
        expr.op == "mul"
        and len(expr.args) == 2
        and expr.args[1].op in _TABULATED
        and expr.args[0].op == "number"
    ):
        return expr.args[0].value * constant(expr.args[1])  # nothing cancels, and a table has thousands
    return _constant(expr, current_bits())


def careful_value(expr: Expr, point: Number) -> Number:
    """The value at an exact point, good to the working precision however it cancels."""
    return _constant(expr, current_bits(), point) if expr.variables else constant(expr)


@lru_cache(maxsize=4096)
def _constant(expr: Expr, bits: int, point: Number = None) -> Number:
    """The first value that agrees to `bits` with a rougher one, in which each step was moved by its rounding.

    Without that move, what both precisions round away would pass for absent, as in 1 + 1e400 (tanh(400) - 1).
    """
    if expr.op == "zero":
        return _locate_zero(expr, bits)
    if expr.op in TESTS:
        return _holds(expr, point)

    def agrees(rough: Number) -> bool:
        return bool(rough == value or log2_abs(value - rough) < log2_abs(value) - bits)

    for guard in _GUARD_BITS:
        with working_bits(bits + guard):
            rough = _computed(expr, point, gmpy2.mul_2exp(mpfr(1), _ROUNDING_BITS - bits - guard))
        with working_bits(bits + guard + _FINER_BITS):
            value = _computed(expr, point)
        if not gmpy2.is_finite(value) or agrees(rough):
            return +_simplest(value)
    if log2_abs(value) < log2_abs(rough) - _VANISHING_BITS:
        return mpfr(0)
    with working_bits(bits + guard):  # a root of an exact 0, or a jump, never recovers from the move
        rough = _computed(expr, point)
    return +_simplest(value) if agrees(rough) else mpfr("nan")


def _computed(expr: Expr, point: Number, move: Number = 0) -> Number:
    """The value in plain arithmetic. Each inexact result is moved by the fraction `move` of what made it."""
    if expr.op == "piecewise":
        return _computed(_first_branch(expr, point, _holds), point, move)
    if expr.op in ("number", "zero", *_TABULATED):
        value = constant(expr)
        return value if not move or (expr.op == "number" and value == expr.value) else value + move * value
    if expr.op == "add" and move:
        terms = [_computed(term, point, move) for term in expr.args]
        return sum(terms) + move * max(map(abs, terms))
    value = _operate(expr, [point], lambda arg: [_computed(arg, point, move)])[0]
    return value + move * value if move and expr.args else value


def _holds(test: Expr, point: Number) -> bool:
    """Whether a test holds. The answer does not depend on the working precision."""
    if test.op in COMPARISONS:
        with working_bits(DOUBLE_BITS):
            return bool(_DIRECT[test.op](careful_value(test.args[0], point)))
    return bool(_operate(test, [point], lambda part: [_holds(part, point)])[0])


def is_exactly_zero(expr: Expr) -> bool:
    """Whether a constant comes to 0 without any rounding, as sqrt(4) - 2 does."""
    if any(node.op not in _WITH_INEXACT_FLAG for node in expr.walk()):
        return False
    with working_bits(_FINER_BITS) as context:
        return bool(_computed(expr, None) == 0 and not context.inexact)


def branch_at(expr: Expr, point: Number) -> Expr:
    """The branch of a piecewise node that holds at `point`, however its tests cancel."""
    return _first_branch(expr, point, _holds)


def _first_branch(expr: Expr, point: Number, holds: Callable[[Expr, Number], Any]) -> Expr:
    for value, test in zip(expr.args[::2], expr.args[1::2], strict=True):
        if holds(test, point):
            return value
    message = expr.value or "no branch of Piecewise holds at {}; end it with (value, True)"
    raise InputError(message.format(short_text(mpfr(0) if point is None else point)))


def _simplest(value: Number) -> Number:
    """Real if it can be, which also drops the sign of a zero that would pick the side of a cut."""
    return value.real if isinstance(value, mpc) and not value.imag else value


def _operate(expr: Expr, points: Sequence[Number], values_of: Callable[[Expr], list[Any]]) -> list[Any]:
    op = expr.op
    if op in ("x", "lam"):
        return list(points)
    if op == "piecewise":
        return [value_at(_first_branch(expr, point, value_at), point) for point in points]
    if not expr.args:
        return [_NAMED[op]()] * len(points)
    if op == "pow" and (whole := expr.args[1].integer) is not None:
        return [1 / base if whole == -1 else base**whole for base in values_of(expr.args[0])]
    columns = [values_of(arg) for arg in expr.args]
    if op in _FOLDS:
        return reduce(lambda left, right: list(map(_FOLDS[op], left, right)), columns)
    if op == "polynomial":
        return [taylor_at(expr.value.numbers(), z, 1)[0] for z in columns[0]]
    if op == "table":
        return [value_at(expr.value.formula_at(point), point) for point in columns[0]]
    if op == "callable":
        return _call_user(expr.value, columns[0])
    function = _DIRECT.get(op) or (lambda *args: _function(op, args))
    return list(map(function, *columns))


def _power(base: Number, exponent: Number) -> Number:
    base = _simplest(base)
    base = mpc(base) if not isinstance(base, mpc) and base < 0 else base
    if exponent == 0.5:
        return gmpy2.sqrt(base)
    if log2_abs(exponent) > _MAX_EXPONENT_BITS:
        return mpfr("nan")
    return base**exponent


def _delta(argument: Number) -> Number:
    raise InputError("DiracDelta has no values; it may only be a term of a potential, a weight or a damping")


def _sign(value: Number) -> Number:
    if value.imag:
        raise InputError(f"the complex value {short_text(value)} cannot be compared; use re() or abs()")
    return value.real


_NAMED: dict[str, Callable[[], Any]] = {
    "I": lambda: mpc(0, 1),
    "pi": gmpy2.const_pi,
    "euler": gmpy2.const_euler,
    "true": lambda: True,
}
_FOLDS = {"add": operator.add, "mul": operator.mul, "and": operator.and_, "or": operator.or_}
_DIRECT: dict[str, Callable[..., Any]] = {
    "pow": _power,
    "delta": _delta,
    "conj": lambda value: value.conjugate(),
    "floor": lambda value: gmpy2.floor(_sign(value)),
    "positive": lambda value: _sign(value) > 0,
    "nonnegative": lambda value: _sign(value) >= 0,
    "not": lambda *tests: not all(tests),
}


def _function(name: str, args: tuple[Number, ...]) -> Number:
    z = _simplest(args[-1])
    is_real = not isinstance(z, mpc)
    if name in _IN_GMPY2 or (is_real and name in _IN_GMPY2_IF_REAL):
        angle = z.real if name in ("sin", "cos") else z.imag
        if name != "log" and gmpy2.get_exp(angle) > _MAX_ARGUMENT_BITS:
            return mpfr("nan")
        if name == "exp" and not is_real:  # MPC's correctly rounded exp is slow for tiny parts
            sine, cosine = gmpy2.sin_cos(z.imag)
            return gmpy2.exp(z.real) * mpc(cosine, sine)
        return getattr(gmpy2, name)(mpc(z) if name == "log" and is_real and z < 0 else z)
    if gmpy2.is_nan(abs(z)) or not all(abs(a) <= _MAX_ORDER for a in args[:-1]):
        return mpfr("nan")
    if name == "zeta" and log2_abs(z.imag) > _MAX_ZETA_HEIGHT_BITS:
        return mpfr("nan")
    is_huge = not log2_abs(z) < max(_MAX_SPECIAL_ARGUMENT_BITS, current_bits())
    if is_huge and not (name in _ALGEBRAIC_AT_INFINITY and gmpy2.is_finite(z)):
        limit = _LIMITS.get((name, gmpy2.sign(z))) if is_real else None
        return limit() if limit else mpfr("nan")
    context = private_mpmath(current_bits())
    try:
        return from_mpmath(context.convert(getattr(context, name)(*(to_mpmath(a, context) for a in args))))
    except (ArithmeticError, ValueError, NoConvergence):
        return mpfr("nan")


def _call_user(function: Callable[[Any], Any], points: Sequence[Number]) -> list[Number]:
    values = []
    with global_mpmath(current_bits()):
        for point in points:
            try:
                result = function(to_mpmath(point))
            except ZeroDivisionError:
                result = float("nan")
            except Exception as error:
                raise InputError(
                    f"the callable raised {error!r} at {short_text(point)}; "
                    "it must take one mpmath number and return one"
                ) from error
            values.append(_exact_result(result, point))
    return values


def _exact_result(result: Any, point: Number) -> Number:
    if isinstance(result, int | Fraction):
        return mpfr(mpq(result))
    if isinstance(result, float | complex):
        value = _simplest(mpc(result))
        if gmpy2.is_finite(value) and value != mpc(result.real, result.imag, precision=EXACT_DOUBLE_BITS):
            raise InputError(
                f"the callable returned the inexact double {result!r} at {short_text(point)}; "
                "compute it with mpmath, or give the formula as a string"
            )
        return value
    if hasattr(result, "_mpf_") or hasattr(result, "_mpc_"):
        return from_mpmath(result)
    raise InputError(f"the callable returned a {type(result).__name__}; it must return an mpmath number")


def _locate_zero(expr: Expr, bits: int) -> Number:
    """Newton's method on g/g', whose zeros are simple whatever their order in g."""
    function, low, high = expr.args
    with working_bits(6 * bits + 256):  # differences of a g that vanishes to high order cancel deeply
        point = (constant(low) + constant(high)) / 2
        width = constant(high) - constant(low)
        step = width
        for _ in range(_NEWTON_STEPS):
            spacing = gmpy2.mul_2exp(width, -2 * bits)
            before, here, after = evaluate(function, [point - spacing, point, point + spacing])
            slope, bend = (after - before) / (2 * spacing), (after - 2 * here + before) / spacing**2
            step = (here * slope / (slope**2 - here * bend)).real if here else mpfr(0)
            point -= step
            if not gmpy2.mul_2exp(width, -bits) < abs(step) < 2 * width:
                break
        if not abs(step) <= gmpy2.mul_2exp(width, -bits):
            return mpfr("nan")
    return mpfr(point, bits)
