"""An equation's conditions, from text such as u'(1) + lam u(1) = 0 to rows that act on its kind's Y."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import gmpy2

from ..arithmetic.precision import working_bits
from ..errors import InputError, excerpt
from ..formulas.antiderivative import collected
from ..formulas.calculus import formula_text
from ..formulas.differential import linear_parts
from ..formulas.equation_parser import ConditionParser, EquationParser
from ..formulas.evaluate import constant
from ..formulas.expression import LAM, ONE, ZERO, Expr, X
from ..formulas.inputs import Reader, blaming, infinite_sign
from ..formulas.scan import SCAN_BITS, is_same_point, order_at
from ..formulas.steps import Interval
from .conditions import Coupled, Row, Separated, read_conditions
from .reduction import Reduction
from .survey import INTEGRABLE_ORDER, Survey
from .system import LinearSystem
from .zeros import smooth_pieces

SIDES = ("left", "right")
_LEAST_ORDER = 1e-3  # of a zero of p; over the error of a measured order


@dataclass(frozen=True)
class Condition:
    """A row that acts on (u(a), p u'(a), u(b), p u'(b)), and the key that gave it."""

    key: str
    row: Row
    p: Expr = ONE  # as the user wrote it, which the reduced problem's p need not be

    @property
    def sides(self) -> list[int]:
        return [side for side in (0, 1) if self.row[2 * side : 2 * side + 2] != (ZERO, ZERO)]


def written_conditions(reader: Reader, key: str, text: str, equation: EquationParser) -> list[Condition]:
    """The conditions in a text that has had its derivatives brought to primes, with the equation's names."""
    ends = equation.interval

    def side_of(point: str) -> int:
        sign = infinite_sign(point)
        place = None if sign else reader.real("a point", point)
        for side, end in enumerate(ends):
            with working_bits(SCAN_BITS):
                if end is None or place is None:
                    if end is place and sign == 2 * side - 1:
                        return side
                elif is_same_point(place, end, abs(constant(end))):
                    return side
        raise InputError(f"{excerpt(point)} is no end of the interval; give the condition at an end")

    with blaming(key):
        parser = ConditionParser(
            text, equation, side_of, lambda function, side: _at_end(function, ends, side)
        )
        equations = [reader.unfolded(expr, parser.doubts) for expr in parser.equations()]
        conditions = [Condition(key, _row(linear_parts(expr))) for expr in equations]
        for condition in conditions:
            if key in SIDES and condition.sides != [SIDES.index(key)]:
                raise InputError(
                    f"{excerpt(parser.text)} is not at the {key} end alone; list it in conditions"
                )
    reader.record(key, text, parser.doubts)
    return conditions


def _row(parts: Mapping[Expr, Expr]) -> Row:
    if parts.get(ONE, ZERO) != ZERO:
        raise InputError("it is inhomogeneous; an eigenvalue problem's conditions are such as u(0) = 0")
    if any("x" in entry.variables for entry in parts.values()):
        raise InputError("it holds the variable; write its value at the end")
    row = tuple(parts.get(Expr("at_end", (), (side, order)), ZERO) for side in (0, 1) for order in (0, 1))
    if row == (ZERO,) * 4:
        raise InputError("it says nothing of the unknown at an end; write a condition such as u(0) = 0")
    return row


def listed_conditions(reader: Reader, keys: Mapping[str, Any], p: Expr) -> list[Condition]:
    """The conditions that `left`, `right` and `boundary` give by name or as rows."""
    found = read_conditions(reader, *map(keys.get, (*SIDES, "boundary")))
    if isinstance(found, Coupled):
        return [Condition("boundary", row, p) for row in found.rows]
    rows = found.left and (*found.left, ZERO, ZERO), found.right and (ZERO, ZERO, *found.right)
    return [Condition(key, row, p) for key, row in zip(SIDES, rows, strict=True) if row]


def condition_keys(conditions: list[Condition], reduced: Reduction, interval: Interval) -> dict[str, Any]:
    """`left` and `right`, or `boundary`, for the reduced problem."""
    if not conditions:
        return {}
    places = [tuple(condition.sides) for condition in conditions]
    is_separated = sorted(places) in ([(0,)], [(1,)], [(0,), (1,)])
    with blaming(conditions[-1].key):
        if not is_separated and (len(places) != 2 or len({*places[0], *places[1]}) < 2):
            raise InputError("expected at most one condition at each end, or two that join the ends")
        rows = [_on_y(condition, reduced, interval) for condition in conditions]
        try:
            texts = [list(map(formula_text, row)) for row in rows]
        except InputError:
            raise InputError(
                "it needs the value of a callable or a long spline at the end; give it as a row, such as "
                "[2, 1] for 2 u + p u' = 0"
            ) from None
    if not is_separated:
        return {"boundary": texts}
    return {SIDES[side]: row[2 * side : 2 * side + 2] for (side,), row in zip(places, texts, strict=True)}


def _on_y(condition: Condition, reduced: Reduction, interval: Interval) -> Row:
    """With the reduced y2 = P u' + h u, p u' is (y2 - h y1) p/P. A plain u = 0 or u' = 0 needs no P."""
    if sum(entry != ZERO for entry in condition.row) == 1 and reduced.h == ZERO:
        return tuple(ONE if entry != ZERO and not entry.variables else entry for entry in condition.row)
    row: list[Expr] = []
    for side in (0, 1):
        alpha, beta = condition.row[2 * side : 2 * side + 2]
        if beta != ZERO:
            beta *= _at_end(collected(condition.p / reduced.p), interval, side)
            alpha -= beta * _at_end(reduced.h, interval, side, may_vanish=True)
        row += [alpha, beta]
    return tuple(row)


def _at_end(expr: Expr, interval: Interval, side: int, may_vanish: bool = False) -> Expr:
    """The limit from inside."""
    if "x" not in expr.variables:
        return expr
    system = LinearSystem(*interval, ((), (), (), ()), Separated(None, None))
    try:
        value = smooth_pieces(expr, system, "equation")[-side][1].replace(X, interval[side] or X)
        with working_bits(SCAN_BITS):
            size = None if "x" in value.variables else constant(value.replace(LAM, ONE))
    except InputError:
        size = None
    if size is None or not gmpy2.is_finite(size) or not (size or may_vanish):
        raise InputError(
            f"the equation is singular at the {SIDES[side]} end, or a coefficient in the condition is 0 or "
            "infinite there; remove the condition, and the principal solution is taken, or give it as a row "
            "that acts on u and the p u' of (p u')'"
        )
    return value.replace(Expr("exp", (ZERO,)), ONE)


def only_looks_singular(survey: Survey, side: int) -> bool:
    """Whether p vanishes at an end that is still regular, as sqrt(1 - x**2) does for Chebyshev.

    Books ask for a bounded solution there, which is no condition.
    """
    piece = survey.pieces[-side]
    end = (piece.start, piece.end)[side]
    if end is None or not piece.is_rough[side] or not survey.system.is_second_order:
        return False
    with working_bits(SCAN_BITS):
        reach = piece.inner_point() - constant(end)
        orders = [order_at(term, end, reach) for term in (piece.matrix[1][0], *piece.matrix[2])]
    return orders[0] < -_LEAST_ORDER and min(orders) >= INTEGRABLE_ORDER
