"""The number of eigenvalues below a real lam, from the zeros of one solution (Sturm's theorem)."""

from __future__ import annotations

from dataclasses import replace

import gmpy2
from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.matrices import adjugate
from ..arithmetic.precision import Number, log2_abs, working_bits
from ..arithmetic.recurrence import Matrix
from ..errors import InputError
from ..formulas.evaluate import constant
from ..problems.conditions import Coupled
from ..series.characteristic import CharacteristicFunction, Plan

_ACCURACY = 56  # bits; the count is right for a lam that is about this far from every eigenvalue
_SAME_BITS = 64


def floquet_multiplier(conditions: Coupled) -> Number:
    """The c of conditions Y(b) = c Y(a)."""
    (l11, l12, r11, r12), (l21, l22, r21, r22) = ([constant(e) for e in row] for row in conditions.rows)
    determinant = r11 * r22 - r12 * r21
    top, bottom = r12 * l21 - r22 * l11, r21 * l12 - r11 * l22
    rest = abs(r12 * l22 - r22 * l12) + abs(r21 * l11 - r11 * l21) + abs(top - bottom)
    if not determinant or log2_abs(rest) > log2_abs(top) - _SAME_BITS:
        raise InputError(
            "index: it needs separated, periodic or antiperiodic conditions; use count or a region"
        )
    return top / determinant


def counting_plan(function: CharacteristicFunction, point: Circle) -> Plan:
    """A plan whose ends leave no zero of their solutions outside the panels."""
    plan = function.plan(point, _ACCURACY)
    return replace(plan, setting=replace(plan.setting, keeps_sign=True))


def count_below(function: CharacteristicFunction, lam: Number, flux_sign: int) -> int:
    """The eigenvalues below lam, with multiplicity. `flux_sign` is the sign of p."""
    plan = counting_plan(function, Circle(lam, mpfr(0)))
    conditions = function.survey.system.conditions
    left, chain, right = function.route(plan)
    with working_bits(2 * plan.setting.bits):
        solution, other = real_direction([y.at(0) for y in left]), [mpfr(1), mpfr(0)]
        sign, zeros = gmpy2.sign(solution[0]) or flux_sign * gmpy2.sign(solution[1]), 0
        is_leaving = not solution[0]
        for panel in chain:
            back, forth = adjugate(panel.from_middle(mpfr(-1))), panel.from_middle(mpfr(1))
            middle = _applied(back, solution)
            solution, other = _applied(forth, middle), _applied(forth, _applied(back, other))
            # Tiny panels beside a rough end lose y1 in their roundings. It grows while y2 keeps its sign.
            if is_leaving := is_leaving and panel.phase < 1 and sign * flux_sign * solution[1] > 0:
                continue
            count = panel.zeros_inside(middle, sign)
            count += bool((-1) ** count * sign * solution[0] <= 0)
            sign, zeros = (-1) ** count * sign, zeros + count
        if isinstance(conditions, Coupled):
            # These eigenvalues interlace Dirichlet's, and the trace tells whether their number is even.
            is_even = other[0] + solution[1] > 2 * floquet_multiplier(conditions).real
            return zeros + bool(zeros % 2 == is_even)
        wanted = real_direction([y.at(0) for y in right])
        if not wanted[0]:
            return zeros
        # One more if the Prufer angle has passed the one that the right end asks for.
        return zeros + bool(flux_sign * solution[1] / solution[0] < flux_sign * wanted[1] / wanted[0])


def real_direction(vector: list[Number]) -> list[Number]:
    """A multiple of the vector that is real, with 1 as its larger component."""
    larger = max(vector, key=abs)
    return [(y / larger).real for y in vector]


def _applied(matrix: Matrix, vector: list[Number]) -> list[Number]:
    a, b, c, d = (entry.at(0).real for entry in matrix)
    return [a * vector[0] + b * vector[1], c * vector[0] + d * vector[1]]
