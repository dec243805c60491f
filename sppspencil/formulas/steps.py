"""floor, unfolded into piecewise nodes, so that its jumps are found and proved like any others."""

from __future__ import annotations

from typing import TypeAlias

import gmpy2

from ..arithmetic.precision import DOUBLE_BITS, Number, log2_abs, working_bits
from ..errors import InputError
from ..runtime.limits import MAX_BREAKPOINTS
from .antiderivative import collected
from .evaluate import constant, evaluate, value_at
from .expression import TRUE, Expr, number, piecewise
from .ties import is_tie

Interval: TypeAlias = tuple[Expr | None, Expr | None]

_BITS = 256
_SAMPLES = 512  # they only choose how many steps to write; beyond those, no branch holds and it is an error
_OFF_ROUND = 0.381966  # keeps samples off round numbers, where formulas tend to be singular
_SPARE_STEPS = 16  # on each side, for peaks between the samples
_OUT_OF_RANGE = (
    "the argument of floor, ceiling or mod has a pole or a very narrow peak near {}; "
    "shorten the interval, or write the steps with Piecewise"
)


def without_floors(expr: Expr, interval: Interval | None) -> Expr:
    """`expr` with each floor written out for the x of `interval`.

    >>> from sppspencil.formulas.parser import parse
    >>> without_floors(parse("floor(10*pi)"), None).integer
    31
    """
    for node in expr.walk():
        if node.op == "floor" and not node.variables:
            return without_floors(expr.replace(node, _whole_part(collected(node.args[0]))), interval)
    floors = [node for node in expr.walk() if node.op == "floor"]
    if not floors:
        return expr
    if any("lam" in node.variables for node in floors):
        raise InputError("floor, ceiling and mod are not analytic in lam; write it without them")
    if interval is None:
        raise InputError("floor, ceiling and mod of x may stand only in a coefficient; give a number")
    start, end = interval
    if start is None or end is None:  # the survey unfolds it, stretch by stretch
        return expr
    with working_bits(_BITS):
        low, width = constant(start), constant(end - start)
        return _unfolded(expr, [low + width * (k + _OFF_ROUND) / _SAMPLES for k in range(_SAMPLES)])


def _whole_part(argument: Expr) -> Expr:
    if argument.op == "number":
        return number(argument.value.numerator // argument.value.denominator)
    with working_bits(_BITS):
        value = constant(argument)
        if value.imag or not gmpy2.is_finite(value) or log2_abs(value) > _BITS / 2:
            raise InputError("floor, ceiling and mod need a real number of moderate size; give one")
        nearest = int(gmpy2.rint(value.real))
    if is_tie(argument - nearest):  # it stays a test, so that no proof takes the parser's word for it
        return _staircase(argument, nearest - 1, nearest + 1)
    with working_bits(DOUBLE_BITS):
        return number(nearest - (constant(argument - nearest) < 0))


def _unfolded(expr: Expr, points: list[Number]) -> Expr:
    """A branch is sampled only where it holds, since it may be unbounded elsewhere."""
    if all(node.op != "floor" for node in expr.walk()):
        return expr
    if expr.op == "piecewise":
        branches, left = [], points
        for value, test in zip(expr.args[::2], expr.args[1::2], strict=True):
            held = [point for point in left if value_at(test, point)]
            branches.append((_unfolded(value, held or points), _unfolded(test, left or points)))
            left = sorted({*left} - {*held})
        return piecewise(branches)
    args = tuple(_unfolded(arg, points) for arg in expr.args)
    if expr.op != "floor":
        return Expr(expr.op, args, expr.value)
    levels = [level for level in evaluate(expr, points) if gmpy2.is_finite(level)]
    if not levels or max(levels) - min(levels) > MAX_BREAKPOINTS:
        raise InputError(
            f"floor, ceiling or mod is undefined or has more than {MAX_BREAKPOINTS} jumps, which is the "
            "limit; shorten the interval"
        )
    spare = _SPARE_STEPS + int(max(levels) - min(levels)) // 2
    low, high = int(min(levels)) - spare, int(max(levels)) + spare
    is_in_range = Expr("and", (Expr("nonnegative", (args[0] - low,)), Expr("positive", (high - args[0],))))
    return Expr("piecewise", (_staircase(args[0], low, high), is_in_range), _OUT_OF_RANGE)


def _staircase(argument: Expr, low: int, high: int) -> Expr:
    """floor(argument) for low <= argument < high, as a balanced tree, so that few tests find a step."""
    if high - low == 1:
        return number(low)
    middle = (low + high) // 2
    is_below = Expr("positive", (middle - argument,))
    return piecewise(
        [(_staircase(argument, low, middle), is_below), (_staircase(argument, middle, high), TRUE)]
    )
