"""Initial value problems."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..arithmetic.precision import DOUBLE_BITS, Number, short_text, working_bits
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import Value, is_list
from ..problems.problem import Problem, survey_of
from ..released import published
from ..results.request import read_dps
from ..series.characteristic import CharacteristicFunction
from .arguments import read_constant, read_point
from .estimate import UNIT, Estimate, goal_for, refined
from .function_of_x import FINER_DIGITS, FunctionOfX
from .pointwise import Point
from .trajectory import Trajectory


@published
@dataclass(frozen=True, eq=False, repr=False)
class Solution(FunctionOfX):
    """The solution of an initial value problem. Call it for u(x), or for (y1, y2) if it is a system's."""

    _lam: Expr
    _x0: Expr
    _y0: tuple[Expr, Expr]
    _paths: dict[int, Trajectory] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.problem, self.dps, self._lam, self._x0, self._y0)

    def __repr__(self) -> str:
        with working_bits(DOUBLE_BITS):
            lam, x0, first, second = (short_text(constant(e)) for e in (self._lam, self._x0, *self._y0))
        return f"Solution(lam={lam}, x0={x0}, y0=({first}, {second}), dps={self.dps})"

    def _path(self, accuracy: int) -> Trajectory:
        if accuracy not in self._paths:
            start = Estimate.of(self._y0[0]), Estimate.of(self._y0[1])
            self._paths[accuracy] = Trajectory(survey_of(self.problem), self._lam, self._x0, start, accuracy)
        return self._paths[accuracy]

    def _point(self, x: Expr, accuracy: int) -> tuple[Point, Estimate, Estimate]:
        return self._path(accuracy).at(x), UNIT, Estimate.of(self._lam)

    def _equation(self, accuracy: int) -> tuple[CharacteristicFunction, Number]:
        return self._path(accuracy).function, constant(self._lam)

    def _for_problem(self, problem: Problem) -> Solution:
        return Solution(problem, self.dps + FINER_DIGITS, self._lam, self._x0, self._y0)

    def _extent(self) -> tuple[Expr, Expr]:
        system = survey_of(self.problem).system
        if system.start is None or system.end is None:
            raise InputError("points: the interval is infinite; give a list of points")
        return system.start, system.end


def solution(
    problem: Problem, lam: Value, *, x0: Value = None, y0: Value = (0, 1), dps: Value = None
) -> Solution:
    """The solution of Y' = A(x, lam) Y with Y(x0) = y0, whatever the problem's boundary conditions.

    For a second-order equation Y = (u, p u'). `x0` is the left end by default. Each value has a relative
    error under 10**-dps, even where the solution decays.

    >>> from sppspencil import SturmLiouville
    >>> sine = solution(SturmLiouville((0, "pi")), 4, y0=(0, 2), dps=30)
    >>> float(sine("pi/12")), float(sine.derivative("pi/6"))
    (0.5, 1.0)
    """
    digits = read_dps(dps)
    system = survey_of(problem, digits, counts_noise=True).system
    start = system.start if x0 is None else read_point(problem, "x0", x0, digits)
    if start is None:
        raise InputError("x0: the interval has no left end; give the point at which y0 holds")
    if not is_list(y0) or len(y0) != 2:
        raise InputError("y0: expected the two components of Y at x0, such as (0, 1) for u = 0 and p u' = 1")
    values = read_constant(problem, "y0", y0[0], digits), read_constant(problem, "y0", y0[1], digits)
    made = Solution(problem, digits, read_constant(problem, "lam", lam, digits), start, values)
    refined(made._path, goal_for(digits))  # so that a singular x0 fails here
    return made
