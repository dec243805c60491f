"""Recognising self-adjoint problems, whose eigenvalues are real. Sturm-Liouville's can be numbered too."""

from __future__ import annotations

from ..arithmetic.precision import Number, log2_abs, working_bits
from ..errors import InputError
from ..formulas.enclosure import Cells
from ..formulas.evaluate import constant, evaluate
from ..formulas.expression import ZERO, Expr, are_opposite
from ..formulas.scan import SCAN_BITS, Scan
from .survey import Piece, Survey, far_cells, inner_point, may_vanish, stretches

_SAME_BITS = 280  # of SCAN_BITS; conditions this close to self-adjoint are so


def why_not_self_adjoint(survey: Survey) -> str | None:
    """The reason, or None if it is -(p u')' + V u = lam w u with w of one sign and symmetric conditions."""
    system = survey.system
    if not system.is_second_order:
        return "this is a first-order system, not a Sturm-Liouville equation"
    if not system.is_linear_in_lam:
        return "the equation is not linear in lam"
    if reason := _why_not_symmetric(survey):
        return reason
    return None if sign_of(survey, 2, 1) else "the weight changes sign or is zero"


def is_self_adjoint_dirac(survey: Survey) -> bool:
    """Whether A is real and has no trace, and holds lam only as b lam in A12 and c lam in A21, with b c < 0.

    Then Im(conj(y1) y2)' = Im(lam) (c |y1|**2 - b |y2|**2). The conditions make the left side's integral 0,
    as a principal solution does, so every eigenvalue is real.
    """
    a11, a12, a21, a22 = survey.system.matrix
    if survey.system.deltas or min(len(a12), len(a21)) < 2 or a12[1].variables or a21[1].variables:
        return False
    if any(term != ZERO for term in (*a11[1:], *a12[2:], *a21[2:], *a22[1:])):
        return False
    if not are_opposite(a11[0], a22[0]) or _why_not_symmetric(survey):
        return False
    with working_bits(SCAN_BITS):
        return bool(constant(a12[1] * a21[1]).real < 0)


def _why_not_symmetric(survey: Survey) -> str | None:
    """The reason, or None if the coefficients are real and Lagrange's identity has no boundary term."""
    system = survey.system
    if not survey.has_real_matrix:
        return "a coefficient is complex"
    if any(system.conditions.outgoing):
        return "an end is outgoing"
    if any(entry.variables for entry in system.conditions.entries):
        return "a condition depends on lam"
    with working_bits(SCAN_BITS):
        rows = [[constant(entry) for entry in row] for row in system.conditions.rows]
        if not all(_is_neutral(u, v) for u in rows for v in rows):
            return "the conditions are not self-adjoint"
    return None


def _is_neutral(u: list[Number], v: list[Number]) -> bool:
    """Whether the boundary form of Lagrange's identity vanishes on two rows."""
    terms = [sign * u[i] * v[j].conjugate() for i, j, sign in ((0, 1, 1), (1, 0, -1), (2, 3, -1), (3, 2, 1))]
    return log2_abs(sum(terms)) <= max(map(log2_abs, terms)) - _SAME_BITS


def sign_of(survey: Survey, entry: int, power: int) -> int:
    """+1 or -1 if that real coefficient of the matrix has this sign wherever it is not 0, else 0."""
    with working_bits(SCAN_BITS):
        signs = {sign for piece in survey.pieces for sign in _signs(piece, piece.matrix[entry][power])}
        strengths = (constant(delta.strength[power]).real for delta in survey.system.deltas if entry == 2)
        signs |= {1 if strength > 0 else -1 for strength in strengths if strength}
    return signs.pop() if len(signs) == 1 else 0


def _may_change_sign(coefficient: Expr, x: Expr, cells: Cells) -> bool:
    if coefficient.op == "pow" and (whole := coefficient.args[1].integer) is not None:
        return bool(whole % 2) and _may_change_sign(coefficient.args[0], x, cells)
    if coefficient.op == "mul":
        return any(_may_change_sign(factor, x, cells) for factor in coefficient.args)
    return bool(may_vanish(coefficient, x, cells).any())


def _signs(piece: Piece, coefficient: Expr) -> set[int]:
    scan = Scan(piece.start, piece.end)
    try:
        scan.zeros(coefficient)
    except InputError:  # too many zeros to follow
        return {1, -1}
    if any(_may_change_sign(coefficient, *far) for far in far_cells(piece.start, piece.end)):
        return {1, -1}
    points = [inner_point(*stretch) for stretch in stretches(piece.start, piece.end, scan.points)]
    return {1 if value.real > 0 else -1 for value in evaluate(coefficient, points) if abs(value) > 0}
