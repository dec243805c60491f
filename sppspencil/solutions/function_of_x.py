"""What solutions and eigenfunctions share: values to the digits asked for, and tables of them."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from ..arithmetic.precision import MpNumber, Number, to_mpmath
from ..errors import InputError
from ..formulas.expression import Expr
from ..formulas.inputs import Value, is_list, whole_number
from ..problems.problem import Problem, survey_of
from ..problems.stand_ins import disturbed, require_quiet
from ..runtime.atomic import write_atomically
from ..runtime.limits import MAX_COUNT
from ..series.characteristic import CharacteristicFunction
from ..series.ends import End
from .arguments import as_array, like, read_point
from .estimate import Estimate, goal_for, refined, settled
from .pointwise import Point, Reading

DEFAULT_POINTS = 201
FINER_DIGITS = 2  # of a disturbed function, so that its own error takes little of what is allowed
_PEAK_POINTS = 17
_EXTRA_DIGITS = 2  # in a file, so that rounding takes little of the error allowed


@dataclass(frozen=True, eq=False, repr=False)
class FunctionOfX:
    """A solution of a problem's equation. Call it for u(x), or for (y1, y2) if the problem is a system.

    An array of x gives an array, with a last axis for y1 and y2. It holds doubles if x does.
    """

    problem: Problem
    dps: int

    def _point(self, x: Expr, accuracy: int) -> tuple[Point, Estimate, Estimate]:
        """The solution at x, a factor that it lacks, and lam."""
        raise NotImplementedError

    def _extent(self) -> tuple[Expr, Expr]:
        """The part of the interval that evenly spaced samples cover."""
        raise NotImplementedError

    def _edges(self, accuracy: int) -> list[Any]:
        """Rational points between which no peak can hide from a quadrature's nodes."""
        return []

    def _equation(self, accuracy: int) -> tuple[CharacteristicFunction, Number]:
        """The spans and ends of its problem, and lam."""
        raise NotImplementedError

    def _may_grow(self, end: End, lam: Number) -> bool:
        """Whether it may hold the solution that is the larger one towards an infinite end."""
        return True

    def _for_problem(self, problem: Problem) -> FunctionOfX:
        """Its counterpart in a problem that differs by noise, to a few more digits."""
        raise NotImplementedError

    def __call__(self, x: Value) -> Any:
        return self._for_each(x, partial(self._at, derivative=False))

    def derivative(self, x: Value) -> Any:
        """u'(x), or (y1', y2') if the problem is a system. At a jump it is the one from the right."""
        return self._for_each(x, partial(self._at, derivative=True))

    def components(self, x: Value) -> Any:
        """Y(x), which is (u, p u') for a second-order equation."""
        return self._for_each(x, partial(self._read, components=2, derivative=False))

    def _for_each(self, x: Value, read: Callable[[Expr], Any]) -> Any:
        if not is_list(x):
            return read(read_point(self.problem, "x", x[()] if isinstance(x, np.ndarray) else x, self.dps))
        points = as_array(x)
        return like(points, [read(read_point(self.problem, "x", point, self.dps)) for point in points.flat])

    def sample(
        self, points: Value = DEFAULT_POINTS, *, derivative: bool = False
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Arrays of x and of the values there, or of the derivative's, with a column each for y1 and y2.

        `points` is a list, or a number of evenly spaced ones, of which one at an end without a limit moves
        a quarter step inwards. The arrays hold mpmath numbers with all their digits; `astype(float)` or
        `astype(complex)` gives doubles.
        """
        xs, goal = list(self._points(points)), goal_for(self.dps)
        for end, neighbour in () if is_list(points) else ((0, xs[1]), (-1, xs[-2])):
            try:
                self._at(xs[end], derivative)
            except InputError:  # it has no limit at that end
                xs[end] += (neighbour - xs[end]) / 4
        places = refined(lambda _: [to_mpmath(settled(Estimate.of(x), goal)) for x in xs], goal)
        return np.array(places, dtype=object), np.array([self._at(x, derivative) for x in xs], dtype=object)

    def save_csv(
        self, path: str | os.PathLike[str], points: Value = DEFAULT_POINTS, *, derivative: bool = False
    ) -> None:
        """Write the samples with a header, atomically. Complex values take two columns."""
        xs, values = self.sample(points, derivative=derivative)
        columns = {"x": list(xs)}
        names = ["u"] if self._is_scalar else ["y1", "y2"]
        for name, column in zip(names, values.reshape(len(xs), len(names)).T, strict=True):
            name += "_prime" * derivative
            if any(value.imag for value in values.flat):
                columns |= {f"{name}_{part}": [getattr(v, part) for v in column] for part in ("real", "imag")}
            else:
                columns[name] = list(column)
        rows = zip(*columns.values(), strict=True)
        lines = [",".join(mpmath.nstr(value, self.dps + _EXTRA_DIGITS) for value in row) for row in rows]
        write_atomically(path, "\n".join([",".join(columns), *lines, ""]))

    @property
    def _is_scalar(self) -> bool:
        system = survey_of(self.problem).system
        return system.is_one_equation or (system.is_second_order and self.problem.kind != "system")

    @property
    def _components(self) -> int:
        """How many of Y's a call returns."""
        return 1 if self._is_scalar else 2

    def _first_bits_for(self, dps: int) -> int:
        """The accuracy from which attempts at `dps` digits start."""
        return goal_for(dps)

    def _points(self, points: Value) -> Sequence[Expr]:
        if is_list(points):
            return [read_point(self.problem, "points", x, self.dps) for x in points]
        if not isinstance(points, numbers.Integral | str):
            raise InputError("points: expected a list of points, or how many evenly spaced ones to take")
        steps = whole_number("points", points, 2, MAX_COUNT) - 1
        start, end = self._extent()
        return [start, *(start + (end - start) * k / steps for k in range(1, steps)), end]

    def _at(self, x: Expr, derivative: bool) -> Any:
        return self._read(x, 1, derivative)[0] if self._is_scalar else self._read(x, 2, derivative)

    def _read(self, x: Expr, components: int, derivative: bool) -> tuple[MpNumber, ...]:
        values = self._settled(x, components, derivative)
        others = [twin._settled(x, components, derivative) for twin in self._disturbed]
        for k, value in enumerate(values if others else ()):
            scale = max(abs(value), self._peak(k, derivative))
            require_quiet(self.problem, value, [row[k] for row in others], scale, self.dps)
        return tuple(map(to_mpmath, values))

    def _settled(self, x: Expr, components: int, derivative: bool) -> list[Number]:
        def attempt(accuracy: int) -> list[Number]:
            readings = self._readings(x, components, derivative, accuracy)
            return [settled(estimate, goal_for(self.dps), scale) for estimate, scale in readings]

        return refined(attempt, self._first_bits_for(self.dps))

    def _readings(self, x: Expr, components: int, derivative: bool, accuracy: int) -> list[Reading]:
        point, factor, lam = self._point(x, accuracy)
        return [
            (point.slope(k, x, lam) if derivative else point.value(k)).scaled(factor)
            for k in range(components)
        ]

    @cached_property
    def _disturbed(self) -> list[FunctionOfX]:
        """Its counterparts that show the noise of coefficients in doubles, if there are any."""
        return list(map(self._for_problem, disturbed(self.problem)))

    def _peak(self, component: int, derivative: bool) -> Number:
        """About the largest value, against which noise is judged."""
        peaks = vars(self).setdefault("_peaks", {})
        if (component, derivative) not in peaks:
            points: Sequence[Expr] = ()
            with suppress(InputError):  # a solution on an infinite interval has no extent
                points = self._points(_PEAK_POINTS + 1)[1:-1]
            values = (self._settled(x, component + 1, derivative)[component] for x in points)
            peaks[component, derivative] = max(map(abs, values), default=0)
        return peaks[component, derivative]
