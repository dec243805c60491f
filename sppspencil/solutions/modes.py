"""An eigenfunction at one accuracy, for a lam that is an eigenvalue to more bits than the panels can see.

With separated conditions a solution starts from each end, and the two are joined where both are best
known. So each is followed only while it grows, and a small value keeps its relative accuracy.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property

from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.precision import Number, power_of_two, working_bits
from ..errors import SppsError
from ..formulas.evaluate import constant, evaluate
from ..formulas.expression import ZERO, Expr
from ..formulas.scan import SCAN_BITS
from ..problems.conditions import Coupled
from ..problems.survey import Survey
from ..problems.symmetry import sign_of
from ..series.characteristic import CharacteristicFunction
from ..series.condition_series import weight_series
from ..series.ends import Cut, End
from ..series.ends.barrier import BarrierEnd
from ..series.panels import LOPSIDED, Panel
from ..series.reflection import reflection_of
from ..series.spans import Location
from ..shooting.mirror import mirror_of
from .estimate import NOTHING, UNIT, Estimate, Shortfall
from .norms import squared_norm
from .panel_solutions import Curve, continued
from .pointwise import FinitePoint, Pair, Point, ratio, shared_bits
from .principal import Principal
from .tails import OutgoingTail, Tail, tail_of
from .wkb import hidden_bits, require_within_reach

_MISMATCH_BITS = 8  # a Wronskian this far above its error shows that the two solutions differ


def has_weight(survey: Survey) -> bool:
    """Whether it is (p u')' + q u = lam r u with a real r of one sign, which then weighs the norm."""
    if not (survey.system.is_second_order and survey.system.is_linear_in_lam):
        return False
    with working_bits(SCAN_BITS):
        samples = (evaluate(p.matrix[2][1], [p.inner_point(), *p.probes]) for p in survey.pieces)
        if any(constant(delta.strength[1]).imag for delta in survey.system.deltas):
            return False
        return not any(abs(value.imag) > 0 for values in samples for value in values) and bool(
            sign_of(survey, 2, 1)
        )


def matched(panels: list[Panel], left: Pair, right: Pair) -> tuple[list[Curve], Estimate]:
    """The eigenfunction that starts as `left`, and the multiple of `right` as which it ends."""
    forward, backward = continued(panels, -1, left), continued(panels[::-1], 1, right)[::-1]
    lefts = [left, *(curve.at_edge(1) for curve in forward)]
    rights = [*(curve.at_edge(-1) for curve in backward), right]
    # Of the joints that are about the best, the most central leaves each end its own exact zeros.
    scores = list(map(shared_bits, lefts, rights))
    good = [k for k, score in enumerate(scores) if score >= max(scores) - _MISMATCH_BITS]
    joint = min(good, key=lambda k: abs(2 * k - len(panels)))
    (a, b), (c, d) = lefts[joint], rights[joint]
    factor = ratio((a, b), (c, d))
    if (a * d - b * c).good_bits > _MISMATCH_BITS:
        raise SppsError(
            "the solutions from the two ends do not match at this eigenvalue; if a coefficient is a "
            "callable, check that it is smooth and computed at full precision"
        )
    return forward[:joint] + [curve.scaled(factor) for curve in backward[joint:]], factor


def _with_parity(point: FinitePoint) -> FinitePoint:
    """The middle of an even or an odd function: where one of u and p u' is not 0, the other is exactly.

    To show that by computing would take thrice the bits.
    """
    u, flux = point.values
    if u.is_clear == flux.is_clear:
        return point
    return replace(point, values=(u, NOTHING) if u.is_clear else (NOTHING, flux))


@dataclass(frozen=True, eq=False)
class Mode:
    """An eigenfunction before it is normalised."""

    setup: ModeSetup
    curves: list[Curve]  # from left to right
    factors: Pair = (UNIT, UNIT)  # of the solutions beyond the curves on each side

    def at(self, x: Expr) -> tuple[Point, Estimate]:
        """The function at x, as a Point and a factor."""
        setup, function, position = self.setup, self.setup.function, self.setup.function.walk.position
        here = position(location := function.walk.locate(x))
        for side, end_part in enumerate(setup.end_parts):
            edge = position(setup.edges[side])
            if end_part is not None and (here >= edge if side else here < edge):
                return end_part.at(location[1]), self.factors[side]
        curve = self.curves[bisect_right(self.curves, here, key=lambda c: position(c.panel.location(-1))) - 1]
        hidden = hidden_bits(function, location, setup.setting.circle.center)
        point = curve.at(curve.panel.t_at(location[1])).hiding(hidden)
        return _with_parity(point) if x == ZERO and setup.has_parity else point, UNIT

    @cached_property
    def squared_norm(self) -> Estimate:
        setup, total = self.setup, NOTHING
        system = setup.function.survey.system
        components = 1 if system.is_second_order or system.is_one_equation else 2
        for curve in self.curves:
            total += squared_norm(curve, components, setup.weight(curve.panel.span.number))
        for end_part, factor in zip(setup.end_parts, self.factors, strict=True):
            if end_part is not None:
                square = abs(factor) * abs(factor)
                total += end_part.squared_norm(components, total / square) * square
        return total


class ModeSetup:
    """The panels and the ends for one lam. Make and use it at one working precision, above `accuracy`."""

    def __init__(
        self, function: CharacteristicFunction, lam: Number, accuracy: int, is_weighted: bool
    ) -> None:
        self.function, self.is_weighted = function, is_weighted
        self._plan = function.plan(Circle(lam, mpfr(0)), accuracy)
        self.setting = replace(self._plan.setting, gauge=None)
        # Where p is large, u may lie far below p u', and keeps its digits only if it is scaled up.
        in_barrier = replace(self.setting, balance=LOPSIDED)
        self.end_parts = [
            self._end_part(end, cut) for end, cut in zip(function.ends, self._plan.cuts, strict=True)
        ]
        self.edges = [
            cut if end_part is None else (cut[0], end_part.edge)
            for end_part, cut in zip(self.end_parts, function.locations(self._plan.cuts), strict=True)
        ]
        for edge in self.edges:
            require_within_reach(function, edge, lam, "eigenvalue")
        inner = [self._inner_edge(side) for side in (0, 1)]
        self.panels = [
            *function.walk.panels_between(self.edges[0], inner[0], in_barrier),
            *function.walk.panels_between(inner[0], inner[1], self.setting),
            *function.walk.panels_between(inner[1], self.edges[1], in_barrier),
        ]
        if len(self.panels) == 1:  # each end is to have a panel of its own
            middle = self.edges[0][0], (self.edges[0][1] + self.edges[1][1]) / 2
            halves = (self.edges[0], middle), (middle, self.edges[1])
            self.panels = [
                panel for half in halves for panel in function.walk.panels_between(*half, self.setting)
            ]

    def _inner_edge(self, side: int) -> Location:
        """Where the barrier begins to count, if p varies there."""
        end = self.function.ends[side]
        if not (isinstance(end, BarrierEnd) and end.span.matrix[1][0].variables):
            return self.edges[side]
        return self.edges[side][0], end.cut(self.setting.circle, 0).s

    @cached_property
    def has_parity(self) -> bool:
        """Whether u(-x) is an eigenfunction too, and so is u(x) or -u(x), as the conditions are separated."""
        survey = self.function.survey
        if not survey.system.is_second_order or isinstance(survey.system.conditions, Coupled):
            return False
        return bool(reflection_of(survey) and mirror_of(self.function, self.setting.bits))

    def weight(self, span_number: int) -> Expr:
        """The norm's weight on a span, up to its sign."""
        span = self.function.spans[span_number]
        return span.matrix[2][1] if self.is_weighted else span.density

    def _end_part(self, end: End, cut: Cut) -> Principal | Tail | OutgoingTail | None:
        weight = self.weight(end.span.number)
        if end.has_series:
            return Principal(end, self.setting, weight)
        return tail_of(self.function, end, cut, self.setting, weight) if end.is_open else None

    def _vector(self, side: int) -> Pair:
        if (end_part := self.end_parts[side]) is not None:
            return end_part.vector
        first, second = self.function.ends[side].start(self.setting, self._plan.cuts[side])[1]
        return Estimate.term(first), Estimate.term(second)

    def single(self) -> Mode:
        """The eigenfunction, where there is only one."""
        if not isinstance(self.function.survey.system.conditions, Coupled):
            curves, factor = matched(self.panels, self._vector(0), self._vector(1))
            return Mode(self, curves, (UNIT, factor))
        first, second = max(self._residuals, key=lambda row: max(entry.good_bits for entry in row[0]))[0]
        return self._from_left((-second, first))

    def _from_left(self, vector: Pair) -> Mode:
        return Mode(self, continued(self.panels, -1, vector))

    @cached_property
    def _basis(self) -> list[Mode]:
        """The solutions from (1, 0) and from (0, 1), the latter scaled to be of the same size."""
        return [self._from_left(vector) for vector in ((UNIT, NOTHING), (NOTHING, self._flux))]

    @cached_property
    def _flux(self) -> Estimate:
        return Estimate(power_of_two(round(self.setting.balance)))

    @cached_property
    def _residuals(self) -> list[tuple[Pair, float]]:
        """Each coupled condition applied to the solutions from (1, 0) and (0, 1), and log2 of its size."""
        conditions, setting, residuals = self.function.survey.system.conditions, self.setting, []
        for row in conditions.rows if isinstance(conditions, Coupled) else ():
            weights = [Estimate.term(weight_series(entry, setting.circle, setting.bits)) for entry in row]
            first, second = (
                sum(
                    map(Estimate.__mul__, weights, (*m.curves[0].at_edge(-1), *m.curves[-1].at_edge(1))),
                    NOTHING,
                )
                for m in self._basis
            )
            size = max(weight.known_size + k % 2 * self._flux.size for k, weight in enumerate(weights))
            residuals.append(((first, second / self._flux), size))
        return residuals

    def is_degenerate(self, goal: int) -> bool:
        """Whether every solution meets the conditions, to `goal` bits."""
        if not self._residuals or any(entry.is_clear for row, _ in self._residuals for entry in row):
            return False
        for (first, second), size in self._residuals:
            if max(first.error, second.error + self._flux.size) > size - goal:
                raise Shortfall
        return True

    def of_two(self, member: int) -> Mode:
        """Of a two-dimensional eigenspace: the function with y1(a) = 0, or the one orthogonal to it."""
        even, odd = self._basis
        if not member:
            return odd
        turn = Estimate(mpfr(1) * 1j)
        both = even.squared_norm + odd.squared_norm
        real, imag = (self._from_left((UNIT, way * self._flux)).squared_norm - both for way in (UNIT, turn))
        overlap = (real + turn * imag) / (odd.squared_norm + odd.squared_norm)  # by polarisation
        return self._from_left((UNIT, -overlap * self._flux))
