"""The characteristic function, whose zeros are the eigenvalues, as a power series on any disc."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..arithmetic.local import Circle, Forecast, LocalSeries, Obstacle
from ..arithmetic.matrices import joined, product
from ..arithmetic.power_series import ONE, PRODUCT_SPARE_BITS, Series, dot
from ..arithmetic.precision import LOG2_E, log2_sum, short_text
from ..arithmetic.recurrence import Matrix
from ..errors import InputError
from ..problems.conditions import Coupled, is_conjugate_symmetric
from ..problems.survey import Survey
from ..runtime.limits import MAX_E_FOLDINGS, MAX_PHASE, MAX_RADIANS, require_memory
from .beads import Beads
from .condition_series import require_analytic, weight_series
from .ends import Cut, End, end_of
from .ends.regular import SPARE_DEPTH, Vector
from .forecast import Growth, couplings, forecast, growth
from .logarithms import with_logarithms
from .panels import Panel, Setting, panels
from .panels.asymptotic import terms_of
from .panels.costs import least_panels
from .profile import Profile, closed_profile, large_constant, least_lam
from .reflection import Reflection, reflection_of
from .spans import Location, spans_of
from .walk import Walk

Cuts: TypeAlias = tuple[Cut, Cut]

JOIN_BITS = 16  # for the joins between panels
_CUT_ROUNDS = 8  # a deeper cut needs more bits, which need a deeper cut
_MAX_DEPTH_RATIO = 6  # if that feedback multiplies the bits by more, the disc is too close to a threshold
_NEGLIGIBLE_OCTAVES = 14  # of a ladder, below its cut
_SMALLEST_SCALE = 1e-250  # leaves doubles room for a slope in lam
_REFLECTED_COST = 0.55  # half the panels, and the last product


@dataclass(frozen=True)
class Plan:
    """How to expand on one disc."""

    setting: Setting
    cuts: Cuts
    depth: float  # bits by which open ends are cut off
    growth: Growth


class CharacteristicFunction:
    """Phi(lam), up to a factor without zeros if an end is singular or infinite."""

    is_for_search = False  # whether only its zeros matter

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.spans = with_logarithms(spans_of(survey), survey.system, self.is_for_search)
        self.ends: tuple[End, End] = (
            end_of(survey.system, self.spans[0], 0),
            end_of(survey.system, self.spans[-1], 1),
        )
        self.walk = Walk(self.spans, self.ends)
        self.is_outgoing = any(end.is_outgoing for end in self.ends)
        self.is_real = survey.is_real or (
            self.is_outgoing
            and survey.has_real_matrix
            and is_conjugate_symmetric(survey.system.conditions)
            and all(end.keeps_real for end in self.ends)
        )
        is_plain = not isinstance(survey.system.conditions, Coupled) and all(s.is_plain for s in self.spans)
        self._reflection = reflection_of(survey) if is_plain else None
        # A scattering problem's tails can be cut only for lam on one side of the axis.
        self.is_fixed = survey.system.jost_rate is None or not any(end.is_open for end in self.ends)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.survey,)

    @cached_property
    def profiles(self) -> list[Profile]:
        """The profile of each span."""
        own = {end.span: end.profile for end in self.ends if end.is_open}
        return [own.get(span) or closed_profile(span, self.survey.system.jost_rate) for span in self.spans]

    def profiles_within(self, cuts: Cuts) -> list[Profile]:
        """The profile of each span, as far as the cuts."""
        profiles = list(self.profiles)
        for end, cut in zip(self.ends, cuts, strict=True):
            if end.is_open:
                whole = end.profile
                first, last = np.searchsorted(
                    whole.edges, [float(cut.s) * 2.0**-_NEGLIGIBLE_OCTAVES, float(cut.s)]
                )
                profiles[end.span.number] = (
                    whole.part(last, len(whole)) if end.span.is_bounded else whole.part(first, last)
                )
        return profiles

    @cached_property
    def scale(self) -> float:
        """The problem's own scale: about the least |lam| that changes the solutions, or inf if none does."""
        open_spans = {end.span for end in self.ends if end.is_open}
        scales = (
            least_lam(span, profile, span in open_spans)
            for span, profile in zip(self.spans, self.profiles, strict=True)
        )
        scale = min(*scales, self.beads.scale)
        if scale < _SMALLEST_SCALE and self.is_for_search:  # it would take small eigenvalues for 0
            raise InputError(
                f"coefficients: the eigenvalues or their powers may be under {_SMALLEST_SCALE:g}, which is "
                "beyond the doubles that guide the search; choose units in which the interval's "
                "length and the coefficients of lam are nearer to 1"
            )
        return max(scale, _SMALLEST_SCALE)

    @cached_property
    def beads(self) -> Beads:
        return Beads(self.spans, self.profiles)

    def cuts(self, circle: Circle, depth: float) -> Cuts:
        """The place at each end beyond which the interval changes Phi by less than 2**-depth."""
        return self._ends_cuts(circle, depth + self._imbalance)

    def _ends_cuts(self, circle: Circle, depth: float) -> Cuts:
        return self.ends[0].cut(circle, depth), self.ends[1].cut(circle, depth)

    @cached_property
    def _imbalance(self) -> float:
        """The bits by which a potential's tails are cut deeper, as one component may far exceed the other.

        The tail of P counts against a component of size up to the integral of |Q|, and vice versa. That is
        at most 1 only if P = conj(Q).
        """
        system = self.survey.system
        if system.jost_rate is None or system.is_focusing or not any(end.is_open for end in self.ends):
            return 0.0
        return max(0.0, *couplings(self.profiles, 0))

    def _deepened(self, circle: Circle, depth: float) -> tuple[Cuts, float]:
        """Cuts for at least this depth, and the depth that they have."""
        return self.cuts(circle, depth), depth

    def plan(self, circle: Circle, accuracy: int) -> Plan:
        """The precision and the cuts for `accuracy`. Raises Obstacle if the disc allows none."""
        system = self.survey.system
        for entry in system.conditions.entries:
            require_analytic(entry, circle)
        depth = float(accuracy)
        for _ in range(_CUT_ROUNDS):
            cuts, depth = self._deepened(circle, depth)
            if lost := sum(cut.lost for cut in cuts):  # the other end's error is magnified too
                left, right = (
                    cut if cut.is_exact else end.cut(circle, depth + lost)
                    for end, cut in zip(self.ends, cuts, strict=True)
                )
                cuts = left, right
            seen = growth(self.profiles_within(cuts), circle)
            bits = accuracy + seen.guard
            is_settled = (
                bits < depth + 1 or system.jost_rate is not None or not any(e.is_open for e in self.ends)
            )
            excess = bits / _MAX_DEPTH_RATIO - accuracy
            if is_settled or (excess > 0 and excess > 2 * LOG2_E * self._swing_in_well(circle)):
                break
            depth = bits + (bits - depth) / 2
        is_settled &= all(
            end.profile.edges[0] <= cut.s <= end.profile.edges[-1]
            for end, cut in zip(self.ends, cuts, strict=True)
            if end.is_open
        )
        is_within = seen.phase <= MAX_RADIANS and seen.decay <= MAX_E_FOLDINGS
        if not (is_settled and is_within and seen.swing <= MAX_PHASE and seen.guard + lost <= MAX_PHASE):
            raise self._out_of_reach(circle)
        bits, depth = bits + lost, depth + lost
        return Plan(
            Setting(
                circle,
                math.ceil(bits) + JOIN_BITS,
                seen.balance,
                system.jost_rate,
                is_for_search=self.is_for_search,
            ),
            cuts,
            depth,
            seen,
        )

    def _swing_in_well(self, circle: Circle) -> float:
        """The swing without the barriers, which no choice of the cuts can lessen."""
        return growth(self.profiles_within(self.cuts(circle, 0)), circle).swing

    def _out_of_reach(self, circle: Circle) -> Exception:
        for end in self.ends:
            if end.is_open and (reason := end.why_out_of_reach()):
                return Obstacle(reason)
        if level := large_constant(self.profiles, float(abs(circle.center) + circle.radius)):
            return InputError(
                f"coefficients: the potential holds a constant of about {short_text(level, 3)} times the "
                "weight, beside which the doubles that guide the search cannot see the rest of it; leave "
                "that constant out, and add it to the eigenvalues"
            )
        return InputError(
            f"find: around lam = {short_text(circle.center, 3)}, within {short_text(circle.radius, 3)}, the "
            f"solutions pass through more than {MAX_RADIANS:g} radians or {MAX_E_FOLDINGS:g} e-foldings, or "
            f"change by more than {MAX_PHASE:g} from one lam to another, which is the limit; "
            "search a smaller region nearer to 0, shorten the interval, or choose units nearer to 1"
        )

    def forecast(self, circle: Circle, accuracy: int) -> Forecast:
        """The cost of `expand`."""
        return self._cost(self.plan(circle, accuracy))

    def _cost(self, plan: Plan) -> Forecast:
        is_real = self.survey.has_real_matrix and not plan.setting.circle.center.imag
        cost = forecast(plan.growth, plan.setting.bits, self._least_panels(plan), self._terms, is_real)
        share = _REFLECTED_COST if self._reflection_for(plan) else 1
        return replace(cost, seconds=share * cost.seconds + sum(cut.seconds for cut in plan.cuts))

    @cached_property
    def _terms(self) -> int | None:
        """The coefficients' number of terms, if they are all polynomials."""
        return terms_of(self.spans)

    def _least_panels(self, plan: Plan) -> int:
        if self._terms is not None:
            return len(self.spans)
        reach = {end.span: cut.s for end, cut in zip(self.ends, plan.cuts, strict=True) if end.is_open}
        return sum(least_panels(span, reach.get(span, 1)) for span in self.spans)

    def expand(self, circle: Circle, accuracy: int) -> LocalSeries:
        """Phi on the disc."""
        plan = self.plan(circle, accuracy)
        require_memory(self._cost(plan).bytes)
        bits, conditions = plan.setting.bits, self.survey.system.conditions
        if isinstance(conditions, Coupled):
            series = self._coupled(conditions, plan)
        else:
            left, chain, right = self.route(plan)
            transfer = self._by_reflection(plan) or joined(self._transfers(chain, plan), bits)
            series = (_outgoing_wronskian if self.is_outgoing else _wronskian)(left, transfer, right, bits)
        if any(end.is_open and not cut.is_exact for end, cut in zip(self.ends, plan.cuts, strict=True)):
            series = series.widened(self._cut_error(series, plan))
        return LocalSeries(circle, series, accuracy)

    def _transfers(self, chain: Iterator[Panel], plan: Plan) -> Iterator[Matrix]:
        """The panels' matrices. One that holds an end's `doubt` takes it as an error of T21.

        An error e in y2 / y1 changes Phi by e times both ends' y1 there, and so does one in T21 but for the
        growth of y1 across the panel, which T11 shows from the left and T22 from the right. For y1 / y2
        the two indices are swapped.
        """
        (left, right), (first, last), circle = self.ends, plan.cuts, plan.setting.circle
        is_even = self._reflection is not None and left.span.is_second_order and first == last
        own = left.doubt(circle, first, plan.depth)
        other = own if is_even else right.doubt(circle, last, plan.depth)
        doubts = [(end, doubt) for end, doubt in ((left, own), (right, other)) if doubt]
        for panel in chain:
            a, b, c, d = panel.transfer()
            low, high = sorted((panel.start, panel.end))
            for end, (s, error, is_inverse) in doubts:
                if panel.span.number == end.span.number and low <= s <= high:
                    error += (d if bool(end.side) != is_inverse else a).size
                    b, c = (b.widened(error), c) if is_inverse else (b, c.widened(error))
            yield a, b, c, d

    def _reflection_for(self, plan: Plan) -> Reflection | None:
        reflection, (first, last) = self._reflection, plan.cuts
        is_even = all(not end.is_open for end in self.ends) or first == last
        return reflection if reflection and reflection.holds_on(plan.setting.circle) and is_even else None

    def _by_reflection(self, plan: Plan) -> Matrix | None:
        """The whole transfer matrix from its right half, if the system is even."""
        if not (reflection := self._reflection_for(plan)):
            return None
        span, bits = self.spans[-1], plan.setting.bits
        chain = panels(span, mpq(1, 2) if span.is_bounded else 0, plan.cuts[1].s, plan.setting)
        half = joined(self._transfers(chain, plan), bits)
        return product(half, reflection(half), bits)

    def _cut_error(self, series: Series, plan: Plan) -> float:
        """log2 of the cuts' effect: |change of Phi| <= 2**-depth times what it counts against.

        A potential's tail counts against a(lam), which is about 1, times the `_amplification`. A barrier's
        cut and its start count against the terms of Phi, which cancel on a small disc about a zero. Their
        size shows in the roundings: terms <= roundings * 2**(bits + PRODUCT_SPARE_BITS). The cut has
        SPARE_DEPTH bits more than its depth.
        """
        if self.survey.system.jost_rate is not None:
            return self._amplification - plan.depth
        terms = series.error + plan.setting.bits + PRODUCT_SPARE_BITS
        return max(series.size, terms - SPARE_DEPTH) - plan.depth

    @cached_property
    def _amplification(self) -> float:
        """log2 of exp(integral of sqrt|P Q|), the most that a potential magnifies; 0 if P = conj(Q)."""
        if self.survey.system.is_focusing:
            return 0.0
        integrals = [np.nansum(2 ** ((p.upper[:, 0] + p.lower[:, 0]) / 2)) for p in self.profiles]
        return LOG2_E * float(sum(integrals))

    def route(self, plan: Plan) -> tuple[Vector, Iterator[Panel], Vector]:
        """Y of the left end's solution, the panels from there rightwards, and Y of the right end's."""
        (first, left), (last, right) = (
            end.start(plan.setting, cut) for end, cut in zip(self.ends, plan.cuts, strict=True)
        )
        chain = self.walk.panels_between((0, first), (len(self.spans) - 1, last), plan.setting)
        return left, chain, right

    def locations(self, cuts: Cuts) -> tuple[Location, Location]:
        """Where the cuts lie."""
        return (0, cuts[0].s), (len(self.spans) - 1, cuts[1].s)

    def _coupled(self, conditions: Coupled, plan: Plan) -> Series:
        """det(L + R T), expanded so that det T, which cancels badly, comes from the trace instead."""
        setting, bits = plan.setting, plan.setting.bits
        top, bottom = ([weight_series(e, setting.circle, bits) for e in row] for row in conditions.rows)
        determinant = ONE

        def transfers() -> Iterator[Matrix]:
            nonlocal determinant
            for panel in self.walk.panels_between(*self.locations(plan.cuts), setting):
                determinant = dot([(determinant, panel.determinant())], bits)
                yield panel.transfer()

        a, b, c, d = joined(transfers(), bits)
        minors = [
            dot([(top[i], bottom[j]), (-top[j], bottom[i])], bits) for i, j in combinations(range(4), 2)
        ]
        return dot(zip(minors, (ONE, b, d, -a, -c, determinant), strict=True), bits)


def _wronskian(left: Vector, transfer: Matrix, right: Vector, bits: int) -> Series:
    """Phi = (T left) x right, which is 0 where the two ends' solutions are parallel."""
    a, b, c, d = transfer
    y1, y2 = dot([(a, left[0]), (b, left[1])], bits), dot([(c, left[0]), (d, left[1])], bits)
    return dot([(y1, right[1]), (-y2, right[0])], bits)


def _outgoing_wronskian(left: Vector, transfer: Matrix, right: Vector, bits: int) -> Series:
    """The left start's error counts against the right solution there, which lies far below its terms."""
    a, b, c, d = transfer
    row = (dot([(top, right[1]), (-bottom, right[0])], bits) for top, bottom in ((a, c), (b, d)))
    error = log2_sum(*(y.error + log2_sum(r.size, r.error) for y, r in zip(left, row, strict=True)))
    first, second = (y.without_error() for y in left)
    return _wronskian((first, second), transfer, right, bits).widened(error)
