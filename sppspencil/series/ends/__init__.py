"""The kinds of end. Each says where the panels begin, and which solution starts there."""

from __future__ import annotations

from ...arithmetic.precision import short_text, working_bits
from ...errors import InputError, warn
from ...formulas.evaluate import constant
from ...formulas.expression import ZERO
from ...formulas.scan import SCAN_BITS, order_at
from ...problems.conditions import Row, Separated
from ...problems.survey import INTEGRABLE_ORDER
from ...problems.system import LinearSystem
from ..spans import Span
from .barrier import BarrierEnd
from .cone import ConeEnd
from .exponential import ExponentialEnd
from .flat import FlatEnd
from .frobenius import FrobeniusEnd, leading_orders
from .fuchsian import shear_of
from .horizon import HorizonEnd
from .integrable import IntegrableEnd
from .outgoing import OutgoingEnd
from .power_like import PowerLikeEnd
from .regular import Cut, End
from .singular_system import SingularSystemEnd

__all__ = ["Cut", "End", "end_of"]


def end_of(system: LinearSystem, span: Span, side: int) -> End:
    """The end on `side` (0 left, 1 right), which belongs to `span`. Its kind is chosen here alone."""
    key = ("left", "right")[side]
    conditions = system.conditions
    row = (conditions.left, conditions.right)[side] if isinstance(conditions, Separated) else None
    is_at_origin = span.runs_right == (side == 0)
    with working_bits(SCAN_BITS):
        is_infinite = not span.is_bounded and not is_at_origin
        is_outgoing = conditions.outgoing[side]
        if not is_infinite and not (is_at_origin and _is_singular(span)):
            if is_outgoing:
                raise InputError(
                    f'{key}: "outgoing" needs an infinite end or a horizon, and this end is regular; '
                    "extend the interval to inf, with Piecewise for the coefficients outside"
                )
            return End(span, side, row, system.jost_rate)
        if is_infinite and span.stretching and span.stretching.is_integrable:
            return IntegrableEnd(span, side, row)
        if is_infinite and system.jost_rate is not None:
            return ExponentialEnd(span, side, row, system.jost_rate)
        point = (system.start, system.end)[side]
        name = "infinite" if point is None else f"singular (x = {short_text(constant(point))})"
        _require_supported(system, row, key, name)
        if is_outgoing:
            shear = None if is_infinite else shear_of(span, is_outgoing=True)
            return OutgoingEnd(span, side) if shear is None else HorizonEnd(span, side, shear)
        end = _principal_end(system, span, side, row)
        if row is not None:
            _check_condition(end, row, key, name, isinstance(conditions, Separated) and conditions.is_written)
        return end


def _principal_end(system: LinearSystem, span: Span, side: int, row: Row | None) -> End:
    """A singular or infinite end at which the principal solution is taken."""
    if not system.is_second_order:
        shear = shear_of(span, is_outgoing=False) if span.is_bounded else None
        return ConeEnd(span, side, row) if shear is None else SingularSystemEnd(span, side, row, shear)
    if not span.is_bounded:
        return PowerLikeEnd(span, side, row) if span.stretching else FlatEnd(span, side, row)
    orders = leading_orders(span, ("left", "right")[side])
    return FrobeniusEnd(span, side, row, orders) if orders else BarrierEnd(span, side, row)


def _check_condition(end: End, row: Row, key: str, name: str, is_written: bool) -> None:
    """Only the principal solution can be taken, so it must meet the condition."""
    vanishes = end.vanishing()
    is_usual = is_written and row[1] == ZERO and vanishes[0]  # as u(inf) = 0 is beside a written equation
    if isinstance(end, BarrierEnd) and row[1] == ZERO and not vanishes[0]:
        vanishes = True, True  # the principal solution is the limit of those with u = 0 ever nearer the end
    for component, entry, holds in zip(("u", "p u'"), row, vanishes, strict=True):
        if entry != ZERO and not holds:
            raise InputError(
                f"{key}: the end is {name}, and the principal solution's {component} is not known to tend "
                "to 0 there, so this condition has no meaning for it; remove it, and that solution is taken, "
                "or divide u by the behaviour that you want there, which makes the end regular"
            )
    if all(vanishes) and not is_usual:
        warn(
            f"{key}: the end is {name}, where the principal solution is taken whatever the condition says, "
            "so this one chooses nothing; remove it, or move the end to a regular point"
        )


def _is_singular(span: Span) -> bool:
    return span.is_rough and any(
        order_at(coefficient, span.origin, constant(span.scale)) < INTEGRABLE_ORDER
        for entry in span.matrix
        for coefficient in entry
    )


def _require_supported(system: LinearSystem, row: Row | None, key: str, name: str) -> None:
    if system.jost_rate is not None:
        raise InputError(
            f"interval: the {key} end is {name}, where Jost's condition has no meaning; move the end to a "
            "regular point, or state the problem as a system, whose principal solution is then taken"
        )
    if not isinstance(system.conditions, Separated):
        raise InputError(f"boundary: the {key} end is {name}, so Y has no value there to couple; remove it")
    if row is not None and any(entry.variables for entry in row):
        raise InputError(
            f"{key}: the end is {name}, where a condition in lam has no meaning; "
            "remove it, and the principal solution is taken"
        )
