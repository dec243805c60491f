"""Eigenfunctions, with a fixed norm and phase."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gmpy2 import mpfr, mpq

from ..arithmetic.precision import DOUBLE_BITS, Number, default_dps
from ..errors import InputError
from ..formulas.expression import ZERO, Expr, number
from ..formulas.inputs import Value
from ..problems.callables import MAX_DIGITS_IN_DOUBLES
from ..problems.problem import Problem, noisy_keys, survey_of
from ..problems.stand_ins import interpolated
from ..released import published
from ..results.request import Request, read_dps
from ..results.spectrum import Eigenvalue
from ..series.characteristic import CharacteristicFunction
from ..series.ends import End
from ..series.ends.outgoing import OutgoingEnd
from ..solver.eigenvalues import solve
from .arguments import read_constant
from .estimate import UNIT, Estimate, Shortfall, goal_for, refined, settled
from .function_of_x import FINER_DIGITS, FunctionOfX
from .modes import Mode, ModeSetup, has_weight
from .pointwise import Point
from .sharpen import disc_of, exact_value, known_bits, sharpened
from .visible import visible_part

_HEAD_START = 24  # bits; a second attempt would have to find the eigenvalue again
_USUAL_DIGITS_IN_DOUBLES = 11  # a function has about one fewer than its eigenvalue
_EXTENT_STEPS = 20  # the extent is rounded outwards to a twentieth of itself, or less


@dataclass(frozen=True)
class _Recipe:
    """The decisions that make one function, which stay as they are when the accuracy is raised."""

    eigenvalue: Eigenvalue
    member: int | None  # of a two-dimensional eigenspace
    positive: int | None  # the component that is positive at the reference point; None if no such is used
    least_accuracy: int


class _Space:
    """The functions of one eigenvalue, and the work that they share."""

    def __init__(self, problem: Problem, dps: int, recipes: tuple[_Recipe, ...] = ()) -> None:
        self.problem, self.dps, self.recipes = problem, dps, recipes
        self.function = CharacteristicFunction(survey_of(problem))
        self._is_weighted = has_weight(self.function.survey)
        self._setups: dict[tuple[Eigenvalue, int], ModeSetup] = {}
        self._modes: dict[tuple[Eigenvalue, int | None, int], Mode] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Space, (self.problem, self.dps, self.recipes)

    @cached_property
    def _reference(self) -> Expr:
        start, end = self.function.survey.system.start, self.function.survey.system.end
        if start is None:
            return ZERO if end is None else end - 1
        if self.function.ends[0].is_regular:
            return start
        return start + 1 if end is None else (start + end) / 2

    def _setup(self, eigenvalue: Eigenvalue, accuracy: int) -> ModeSetup:
        if (eigenvalue, accuracy) not in self._setups:
            lam = exact_value(self.problem, eigenvalue, accuracy, "eigenvalue")
            self._setups[eigenvalue, accuracy] = ModeSetup(self.function, lam, accuracy, self._is_weighted)
        return self._setups[eigenvalue, accuracy]

    def _mode(self, eigenvalue: Eigenvalue, member: int | None, accuracy: int) -> Mode:
        key = eigenvalue, member, accuracy
        if key not in self._modes:
            setup = self._setup(eigenvalue, accuracy)
            self._modes[key] = setup.single() if member is None else setup.of_two(member)
        return self._modes[key]

    def normalised(self, recipe: _Recipe, accuracy: int) -> tuple[Mode, Estimate]:
        """The function, and the factor that gives it its norm and its phase."""
        if accuracy < recipe.least_accuracy:
            raise Shortfall(recipe.least_accuracy - accuracy)
        mode, turn = self._mode(recipe.eigenvalue, recipe.member, accuracy), UNIT
        if recipe.positive is not None:
            point, factor = mode.at(self._reference)
            value = point.value(recipe.positive).estimate * factor
            if self.function.is_outgoing:  # it may grow without bound, and has no norm
                return mode, UNIT / value
            turn = abs(value) / value
        return mode, turn / mode.squared_norm.sqrt()

    def decide(self, given: Eigenvalue, accuracy: int) -> tuple[_Recipe, ...]:
        """Zeros that were one entry may part at this accuracy, and then each has its own function."""
        recipes, goal = [], goal_for(self.dps)
        for eigenvalue in sharpened(self.problem, disc_of(given), accuracy, "eigenvalue"):
            is_double = eigenvalue.multiplicity > 1 and self._setup(eigenvalue, accuracy).is_degenerate(goal)
            for member in (0, 1) if is_double else (None,):
                positive = self._positive(eigenvalue, self._mode(eigenvalue, member, accuracy), goal)
                recipes.append(_Recipe(eigenvalue, member, positive, accuracy))
                settled(self.normalised(recipes[-1], accuracy)[1], goal)
        return tuple(recipes)

    def _positive(self, eigenvalue: Eigenvalue, mode: Mode, goal: int) -> int | None:
        survey = self.function.survey
        is_real = survey.has_real_matrix and survey.system.is_second_order and not eigenvalue.value.imag
        if is_real and not (self.function.ends[0].is_regular or self.function.is_outgoing):
            return None  # the left end's own solution starts positive
        estimate, scale = mode.at(self._reference)[0].value(0)
        return 0 if settled(estimate, goal, scale) else 1


@published
@dataclass(frozen=True, eq=False, repr=False)
class Eigenfunction(FunctionOfX):
    """A normalised eigenfunction. Call it for u(x), or for (y1, y2) if the problem is a system."""

    _space: _Space
    _place: int
    _factors: dict[int, tuple[Mode, Estimate]] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Eigenfunction, (self.problem, self.dps, self._space, self._place)

    def __repr__(self) -> str:
        count = len(self._space.recipes)
        which = f", {self._place + 1} of {count}" * (count > 1)
        value = complex(self.eigenvalue.value)
        return f"Eigenfunction(lam={value if value.imag else value.real:.10g}{which}, dps={self.dps})"

    @cached_property
    def eigenvalue(self) -> Eigenvalue:
        """Its eigenvalue, to more digits than the function has, or to as many as doubles allow."""
        own = self._space.recipes[self._place].eigenvalue
        if not noisy_keys(self.problem):
            return own
        request = Request(MAX_DIGITS_IN_DOUBLES, count=1, near=disc_of(own).center)
        return solve(self.problem, request, must_have_digits=False)[0]

    @property
    def eigenspace(self) -> tuple[Eigenfunction, ...]:
        """All the independent functions of the eigenvalue that was asked for: one, or two."""
        return tuple(
            Eigenfunction(self.problem, self.dps, self._space, k) for k in range(len(self._space.recipes))
        )

    def _first_bits_for(self, dps: int) -> int:
        return goal_for(dps) + _HEAD_START

    def _for_problem(self, problem: Problem) -> Eigenfunction:
        functions = eigenfunction(problem, self.eigenvalue, dps=self.dps + FINER_DIGITS).eigenspace
        return functions[min(self._place, len(functions) - 1)]

    def _edges(self, accuracy: int) -> list[Any]:
        curves = self._normalised(accuracy)[0].curves
        return [mpq(mpfr(curve.panel.x_at(t), DOUBLE_BITS)) for curve in curves for t in (-1, 1)]

    def _equation(self, accuracy: int) -> tuple[CharacteristicFunction, Number]:
        return self._space.function, self._normalised(accuracy)[0].setup.setting.circle.center

    def _may_grow(self, end: End, lam: Number) -> bool:
        return end.limit.mu(lam).real > 0 if isinstance(end, OutgoingEnd) else end.is_outgoing

    def _normalised(self, accuracy: int) -> tuple[Mode, Estimate]:
        if accuracy not in self._factors:
            self._factors[accuracy] = self._space.normalised(self._space.recipes[self._place], accuracy)
        return self._factors[accuracy]

    def _point(self, x: Expr, accuracy: int) -> tuple[Point, Estimate, Estimate]:
        mode, norm = self._normalised(accuracy)
        point, factor = mode.at(x)
        lam = Estimate(mode.setup.setting.circle.center)
        return point, factor * norm, lam.widened(lam.size - mode.setup.setting.bits)

    def _extent(self) -> tuple[Expr, Expr]:
        """Towards an infinite end, as far as the function is visible in a plot."""
        system = survey_of(self.problem).system
        if system.start is not None and system.end is not None:
            return system.start, system.end
        low, high = refined(
            lambda accuracy: visible_part(self._normalised(accuracy)[0], self._components),
            self._first_bits_for(self.dps),
        )
        unit = mpq(10) ** math.floor(math.log10((high - low) / _EXTENT_STEPS))
        return (
            system.start or number(math.floor(mpq(low) / unit) * unit),
            system.end or number(math.ceil(mpq(high) / unit) * unit),
        )


def eigenfunction(problem: Problem, eigenvalue: Eigenvalue | Value, *, dps: Value = None) -> Eigenfunction:
    """The eigenfunction of an entry of a spectrum, or of the eigenvalue nearest to a number.

    The integral of |u|**2 |w| is 1 if the equation is linear in lam with a real weight w of one sign;
    else that of |u|**2, or of |y1|**2 + |y2|**2 for a system. At a regular left end, the first component
    of Y that is not 0 is positive. At any other, a real u starts positive; failing that, the rule holds
    at the middle of a finite interval, 1 from the end of a half-line, or at 0 on the whole line.
    With an outgoing end there is no norm, and that component is 1 at that point.

    Each value has a relative error under 10**-dps, but may come back as 0 at a node, or once it has
    fallen by about 1e7 e-foldings along a tail, or by 30,000 in a scattering problem. Left out, `dps` is
    the eigenvalue's own, or mpmath's if that is more. `eigenspace` gives both functions if there are two.

    >>> from sppspencil import SturmLiouville, eigenvalues
    >>> string = SturmLiouville((0, 2))
    >>> sine = eigenfunction(string, eigenvalues(string, count=1, dps=20)[0])  # sin(pi x/2)
    >>> float(sine("1/3")), float(sine(2))
    (0.5, 0.0)
    """
    if dps is None and isinstance(eigenvalue, Eigenvalue):
        dps = max(default_dps(), math.floor(known_bits(eigenvalue) * math.log10(2)))
        dps = min(dps, _USUAL_DIGITS_IN_DOUBLES) if noisy_keys(problem) else dps
    digits = read_dps(dps)
    survey_of(problem, digits, counts_noise=True)
    given = eigenvalue if isinstance(eigenvalue, Eigenvalue) else _nearest(problem, eigenvalue, digits)
    space = _Space(problem, digits)
    space.recipes = refined(lambda accuracy: space.decide(given, accuracy), goal_for(digits) + _HEAD_START)
    return Eigenfunction(problem, digits, space, 0)


def _nearest(problem: Problem, value: Value, dps: int) -> Eigenvalue:
    read_constant(problem, "eigenvalue", value)
    found = solve(interpolated(problem), Request.from_options(count=1, near=value, dps=dps))
    if len(found) != 1:
        raise InputError(
            f"eigenvalue: {len(found)} eigenvalues are equally near to that number; "
            "give a closer one, or an entry of a spectrum"
        )
    return found[0]
