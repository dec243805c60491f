"""DiracDelta in a coefficient: where (p u')' = g(lam) DiracDelta(x - c) u, the flux p u' jumps by g u(c)."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import gmpy2

from ..arithmetic.precision import Number, log2_abs, short_text, working_bits
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import LAM, ZERO, Expr, X, coefficients_in, degree_in, number
from ..formulas.inputs import blaming
from ..formulas.scan import SCAN_BITS, is_same_point
from .system import Delta, LinearSystem

_BESIDE_BITS = 2048  # a delta's factor is compared at this distance on each side, to half of SCAN_BITS
_APART_BITS = SCAN_BITS - 32  # two points that agree further cannot be put in order


def with_deltas_apart(system: LinearSystem) -> LinearSystem:
    """The same system with its deltas in a list of their own, and none in its matrix."""
    a11, a12, a21, a22 = system.matrix
    if not any(_deltas_in(*entry) for entry in system.matrix):
        return system
    for node in _deltas_in(*a11, *a12, *a22, *(a21 if system.jost_rate else ())):
        raise InputError(
            f"{_key_of(node, system)}: DiracDelta has no meaning there, as it would multiply a component "
            "that jumps; put it in a potential, a weight, a damping or A[1][0], or use a narrow pulse"
        )
    deltas, smooth = [], a21
    with working_bits(SCAN_BITS):
        for node in _deltas_in(*a21):
            with blaming(_key_of(node, system)):
                deltas += _delta_of(node, a21, system)
            smooth = tuple(coefficient.replace(node, ZERO) for coefficient in smooth)
        deltas.sort(key=lambda delta: constant(delta.point))
        for first, second in pairwise(delta.point for delta in deltas):
            _require_apart(first, second, system)
    points = (*system.breakpoints, *(delta.point for delta in deltas))
    return replace(system, matrix=(a11, a12, smooth, a22), breakpoints=points, deltas=tuple(deltas))


def _deltas_in(*exprs: Expr) -> list[Expr]:
    return list(dict.fromkeys(node for expr in exprs for node in expr.walk() if node.op == "delta"))


def _key_of(node: Expr, system: LinearSystem) -> str:
    return next((key for key, source in system.sources if node in source.walk()), "coefficients")


def _delta_of(node: Expr, entry: tuple[Expr, ...], system: LinearSystem) -> list[Delta]:
    """The node's delta, unless it lies outside the interval or has no strength."""
    point, slope = _point_and_slope(node.args[0])
    factors = []
    for coefficient in entry:
        marked = coefficient.replace(node, LAM)
        terms = coefficients_in(marked, LAM) if degree_in(marked, LAM) in (0, 1) else None
        if terms is None or _deltas_in(*terms[1:]):
            raise InputError(
                "DiracDelta may only be a term, times a function of x; take it out of any power, function "
                "or product of deltas"
            )
        factors.append((*terms, ZERO)[1])
    if not _is_inside(point, system):
        return []
    strength = tuple(_value_at(factor, point) / slope for factor in factors)
    return [Delta(point, strength)] if any(term != ZERO for term in strength) else []


def _point_and_slope(argument: Expr) -> tuple[Expr, Expr]:
    """c and |k|, for the argument k (x - c)."""
    is_line = degree_in(argument, X) == 1 and all(node.op != "piecewise" for node in argument.walk())
    offset, slope = (*coefficients_in(argument, X), ZERO)[:2] if is_line else (ZERO, ZERO)
    if constant(slope) == 0 or constant(slope).imag or constant(offset).imag:
        raise InputError(
            "the argument of DiracDelta must be real and linear in x; write one term "
            "DiracDelta(x - c)/abs(f'(c)) for each zero c of an argument f"
        )
    return -offset / slope, slope if constant(slope).real > 0 else -slope


def _scale(point: Expr, system: LinearSystem) -> Number:
    """The length against which a survey tells points apart."""
    start, end = system.start, system.end
    return abs(constant(point if start is None or end is None else end - start))


def _require_apart(first: Expr, second: Expr, system: LinearSystem) -> None:
    """Two strong deltas of opposite signs are not their sum, however near they are."""
    gap = constant(second - first)
    is_blurred = log2_abs(gap) < log2_abs(constant(first)) - _APART_BITS
    if gap != 0 and (is_blurred or is_same_point(first, second, _scale(first, system))):
        raise InputError(
            f"coefficients: two DiracDelta at x = {short_text(constant(first))} are only "
            f"{short_text(abs(gap), 2)} apart, which is too near to keep them apart; "
            "write them as one, or shift x so that they lie at 0"
        )


def _is_inside(point: Expr, system: LinearSystem) -> bool:
    ends = [(end, side) for end, side in ((system.start, 1), (system.end, -1)) if end is not None]
    for end, _ in ends:
        if is_same_point(point, end, _scale(point, system)) or constant(point - end) == 0:
            raise InputError(
                f"it has a DiracDelta at the end x = {short_text(constant(end))}, where all or half of it "
                "may be meant; put its jump into that end's condition, or shift a periodic interval"
            )
    return all(side * constant(point - end).real > 0 for end, side in ends)


def _value_at(factor: Expr, point: Expr) -> Expr:
    """The factor at the point, where it must be continuous."""
    if not factor.variables:
        return factor
    step = (ZERO if constant(point) else number(1)) + point
    step *= number(2) ** -_BESIDE_BITS
    try:
        with working_bits(_BESIDE_BITS + SCAN_BITS):  # or the step is lost beside an irrational point
            before, here, after = (constant(factor.replace(X, point + side * step)) for side in (-1, 0, 1))
    except InputError:  # it divides by zero
        before = here = after = gmpy2.nan()
    size = log2_abs(here) if here != 0 else 0
    if not all(
        gmpy2.is_finite(v - here) and log2_abs(v - here) < size - SCAN_BITS / 2 for v in (before, after)
    ):
        raise InputError(
            f"what multiplies DiracDelta jumps or is undefined at x = {short_text(constant(point))}; "
            "give the strength there as a number"
        )
    return factor.replace(X, point) if here != 0 else ZERO
