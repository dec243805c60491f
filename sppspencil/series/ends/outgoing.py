"""An infinite or irregular end through which a wave leaves. The tail decides how that wave is started.

| tail | start | lam that it serves |
|---|---|---|
| constant, or faster than any exponential | the plane wave, where the tail has faded | all |
| rational in one exponential v | Frobenius's series in v, as at a horizon | all |
| analytic in a sector, as powers are | the one that decays on a complex ray | k not negative imaginary |
| a sum of the first and the last | the same, from where the first has faded | the same |
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from gmpy2 import mpfr, mpq

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, Number, log2_abs, log2_sum, short_text, working_bits
from ...errors import InputError
from ...formulas.evaluate import constant
from ...formulas.expression import ZERO, Expr, X, coefficients_in, degree_in, number
from ...formulas.functions import call
from ...formulas.rational import MAX_DEGREE, NotRational, Substitution, common_rate
from ...formulas.scan import SCAN_BITS
from ...problems.survey import Piece
from ..origin import first_octave
from ..panels import Setting
from ..spans import Span
from .cone_bounds import Funnel
from .faded import EXPONENTIAL, SUPEREXPONENTIAL, FadedTail
from .fuchsian import FuchsianPoint, series_seconds
from .limit_system import Entries, LimitSystem
from .ray import ANGLES, ComplexRay, least_start, misalignment, ray_seconds, sector_start
from .regular import SPARE_DEPTH, Cut, End, Vector
from .tail_form import TailForm, Traceless

_WIDEST_MISS = 1.5  # radians between a ray and the best one; at pi/2 the wave would not decay
_WORTH_TRYING = 0.7  # of the least cost so far; a ray that hopes for less is examined
_COST_OF_WELL = 4  # times the radians before a ray's cone begins, where the solutions may also cancel
_PHASE_PER_BIT = 0.35  # along the best ray, for each bit of depth
_OWN_LENGTHS = 4  # too many only make the first search for a count smaller
_USUAL_EXCESS = 2  # of a ray's radians over the best one's; `ray_seconds` allows for this
_COST_OF_LOSS = 0.5  # radians that cost as much as one more bit


class _Way(NamedTuple):
    """How the wave is started. Without an angle, it is a plane wave."""

    degrees: int | None = None
    fall: float = 0  # that of the parts of the tail that are dropped; 0 if none are
    error: float = -math.inf  # log2 of the fraction by which the faded part changes it


class _Option(NamedTuple):
    """A way that may serve from r on. Its costs are in radians."""

    r: float
    way: _Way
    inside: float  # the cost up to r
    along_ray: float  # only hoped for, until the ray's bounds have been asked

    @property
    def cost(self) -> float:
        return self.inside + self.along_ray


class OutgoingEnd(End):
    """The wave exp(i k r), and its continuation to the k at which it grows."""

    is_open = is_outgoing = True

    def __init__(self, span: Span, side: int) -> None:
        super().__init__(span, side, None)
        self._form = TailForm(self.outward)
        self._order, scale = self._form.order, X**self._form.order
        found = [[self.outward.limit(c / scale) for c in entry] for entry in self._form.entries]
        h, a, b = (tuple(pair[0] for pair in entry if pair) for entry in found)
        self._limits: Traceless = h, a, b
        self.limit = LimitSystem(self._limit_values, True, span.is_real)
        if any(None in entry for entry in found) or self._order.value <= -1 or not self.limit.square:
            raise InputError(
                f'{self.key}: "outgoing" needs waves whose k**2 has a limit, or goes like a power, and the '
                "formulas show none at this end; write the tail as a formula, or a constant in a Piecewise"
            )
        self._least_start = cache(
            lambda fall, degrees: least_start(self._entries(fall), self._order, degrees)
        )
        self._ray = lru_cache(maxsize=32)(self._new_ray)

    def _limit_values(self) -> Entries:
        h, a, b = (list(map(constant, entry)) for entry in self._limits)
        return h, a, b

    @property
    def keeps_real(self) -> bool:
        return self.limit.keeps_real

    @cached_property
    def _faded(self) -> dict[float, FadedTail]:
        """The tail without its fast parts; and with the exponential ones, which a ray can follow."""
        if self._order != ZERO or self.outward.is_sampled:
            return {}
        falls = EXPONENTIAL, SUPEREXPONENTIAL
        return {
            fall: FadedTail(self.outward, self._form.entries, self._limits, self.limit, fall)
            for fall in falls
        }

    @property
    def _has_slow_tail(self) -> bool:
        """Whether a part may fall more slowly than any exponential, which makes a branch cut."""
        return not (self._faded and self._faded[EXPONENTIAL].is_flat)

    @cached_property
    def thresholds(self) -> list[Number]:
        """Here, where a branch cut starts."""
        return self.limit.branch_points if self.limit.polynomial is None or self._has_slow_tail else []

    @cached_property
    def own_length(self) -> float:
        """An s within which the tail makes resonances, for a guess at their number; 0 if it is constant."""
        span = self.span
        if span.is_bounded or not any(c.variables for entry in self._form.entries for c in entry):
            return 0.0
        with working_bits(SCAN_BITS):
            piece = Piece(None, None, span.matrix, (), (False, False))
            return float(
                _OWN_LENGTHS * 2.0 ** first_octave(piece, constant(span.origin), constant(span.scale))
            )

    def _entries(self, fall: float) -> Traceless:
        """The tail without its parts of this fall; for 0, the whole tail."""
        return self._faded[fall].entries if fall else self._form.entries

    def _new_ray(self, fall: float, degrees: int, s: Any) -> ComplexRay:
        probes = [self.outward.distance(probe) for probe in self.span.probes]
        return ComplexRay(self._entries(fall), self._order, self.outward.exact_distance(s), degrees, probes)

    @cached_property
    def _series(self) -> tuple[Any, Expr, FuchsianPoint] | None:
        """If the entries are rational in v = exp(-c r): an s beyond their poles, c, and the point v = 0."""
        rate = None if self._has_slow_tail else _exponential_rate(self._form.entries)
        if rate is None or (start := sector_start(self._form.entries, ZERO, math.pi / 2)) is None:
            return None
        s = self.outward.cut_beyond(max(start, 1.0 * self.span.is_bounded))
        r, slope = -call("log", [X]) / rate, -1 / (rate * X)
        h, a, b = (tuple(slope * c.replace(X, r) for c in entry) for entry in self._form.entries)
        reach = call("exp", [-rate * number(self.outward.exact_distance(s))])
        span = Span(ZERO, reach, 1, True, True, True, (h, a, b, tuple(-c for c in h)), (), self.span.is_real)

        def limits() -> Entries:
            h, a, b = ([c / constant(rate) for c in entry] for entry in self._limit_values())
            return h, a, b

        return s, rate, FuchsianPoint(span, 0, True, LimitSystem(limits, True, span.is_real))

    def _require_off_cuts(self, circle: Circle) -> None:
        self.limit.require_analytic(circle)
        self.limit.column(circle)
        mu, swing = self.limit.spread(circle)
        if self._has_slow_tail and not swing < (abs(mu.imag) if mu.real > 0 else abs(mu)):
            raise Obstacle(
                f"the tail at the {self.key} end, which is slower than any exponential, has a branch cut "
                f"where the outgoing wave's k is negative imaginary{self._cut_start}; "
                "choose a region on one side of it"
            )

    def _out_of_reach(self) -> Obstacle:
        return Obstacle(
            f"the outgoing wave at the {self.key} end cannot be continued so far below the real k axis, as "
            "the tail's formula is not shown to be analytic far enough into the complex plane; choose a "
            "region nearer to that axis, or write the tail with powers and exponentials"
        )

    def require_analytic(self, circle: Circle) -> None:
        self._require_off_cuts(circle)
        if not (self._series or self._options(circle, DOUBLE_BITS)):
            raise self._out_of_reach()

    def cut(self, circle: Circle, depth: float) -> Cut:
        self._require_off_cuts(circle)
        if self._series:
            s, rate, point = self._series
            r = self.outward.distance(s) - log2_abs(point.reach(circle)) / LOG2_E / float(constant(rate))
            return Cut(
                s, is_exact=True, lost=self._lost(circle, r), seconds=series_seconds(depth), way=_Way()
            )
        if not (best := self._cheapest(circle, depth + SPARE_DEPTH)):
            raise self._out_of_reach()
        mu, swing = self.limit.spread(circle)
        lost, seconds = self._lost(circle, best.r), 0.0
        if best.way.degrees is not None:  # a cone that barely holds on so large a disc makes a long ray
            usual = _USUAL_EXCESS * _PHASE_PER_BIT * (depth + SPARE_DEPTH)
            seconds = ray_seconds(depth + lost, swing / abs(mu)) * max(1, best.along_ray / usual)
        return Cut(self.outward.cut_beyond(best.r), is_exact=True, lost=lost, seconds=seconds, way=best.way)

    @property
    def _cut_start(self) -> str:
        return f", from lam = {' and '.join(map(short_text, self.thresholds))}" if self.thresholds else ""

    def _lost(self, circle: Circle, r: float) -> float:
        """The bits by which the wave at r has outgrown the other solution."""
        mu, swing = self.limit.spread(circle)
        return float(2 * LOG2_E * max(0, mu.real + swing) * self._phase(r))

    def _phase(self, r: float) -> float:
        """The integral of r**order: the radians up to r, over k."""
        power = float(self._order.value + 1)
        return float(r**power / power)

    def _cheapest(self, circle: Circle, depth: float) -> _Option | None:
        """The option of least cost. A ray's own bounds are asked only if it could be that one."""
        best, least = None, math.inf
        for option in sorted(self._options(circle, depth), key=lambda option: option.cost):
            if option.way.degrees is not None:
                if not option.cost < _WORTH_TRYING * least:
                    continue
                option = option._replace(along_ray=self._radians_along_ray(option, circle, depth))
            if option.cost < least:
                best, least = option, option.cost
        return best

    def _radians_along_ray(self, option: _Option, circle: Circle, depth: float) -> float:
        """As its cone shows them; inf if it has none."""
        ray = self._ray(option.way.fall, option.way.degrees, self.outward.cut_beyond(option.r))
        if not ((funnel := ray.funnel(circle)) and depth < funnel.decay[-1]):
            return math.inf
        phase = _COST_OF_WELL * self._phase(funnel.edges[0]) + self._phase(funnel.deep_enough(depth))
        return float(sum(map(abs, self.limit.spread(circle))) * phase)

    def _options(self, circle: Circle, depth: float) -> list[_Option]:
        """A plane wave where the whole tail has faded, and rays along the tail or along its slow part."""
        mu, swing = self.limit.spread(circle)

        def option(r: float, way: _Way, along_ray: float) -> _Option:
            inside = (abs(mu) + swing) * self._phase(r) + _COST_OF_LOSS * self._lost(circle, r)
            return _Option(r, way, inside, along_ray)

        options, tails = [], {self._form.entries: (0.0, _Way())}  # each with the r from which it holds
        for fall, tail in self._faded.items():
            if (tail.is_flat or tail.entries not in tails) and (faded := tail.cut(circle, depth)):
                r, way = faded[0], _Way(None, fall, faded[1])
                if tail.is_flat:
                    options.append(option(r, way, 0))
                else:
                    tails[tail.entries] = r, way
        for degrees, miss in self._directions(circle):
            for least, way in tails.values():
                if (start := self._least_start(way.fall, abs(degrees))) is not None:
                    least = max(
                        least, abs(mu) ** float(-1 / (self._order.value + 1)) / 4, self.span.is_bounded
                    )
                    rounded = 2.0 ** (math.ceil(2 * math.log2(least)) / 2)  # so that discs share rays
                    hoped = _PHASE_PER_BIT * depth / math.cos(miss)
                    options.append(option(max(start, rounded), way._replace(degrees=degrees), hoped))
        return options

    def _directions(self, circle: Circle) -> Iterator[tuple[int, float]]:
        """The degrees of each ray on which the wave decays on the whole disc, and its worst misalignment."""
        mu, swing = self.limit.spread(circle)
        must_be_real = self.keeps_real and not circle.center.imag
        for angle in (ANGLES[:1] if must_be_real else ANGLES) if swing < abs(mu) else ():
            for degrees in (angle, -angle) if angle else (0,):
                miss = misalignment(mu, self._order, degrees) + math.asin(swing / abs(mu))
                if miss < _WIDEST_MISS:
                    yield degrees, miss

    def ray_of(self, cut: Cut, circle: Circle) -> tuple[ComplexRay, Funnel]:
        """The ray that a cut has chosen, with its cone."""
        ray = self._ray(cut.way.fall, cut.way.degrees, cut.s)
        if (funnel := ray.funnel(circle)) is None:  # a mirror image's cut
            raise Obstacle("the two tails' rays differ")
        return ray, funnel

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        circle, bits = setting.circle, setting.bits + SPARE_DEPTH
        if self._series:
            vector = self._series[2].vector(setting, mpq(1))[1]
        elif cut.way.degrees is None:
            vector = self.limit.eigenvector(circle, bits, self.limit.column(circle))
        else:
            ray, funnel = self.ray_of(cut, circle)
            vector = ray.vector(setting, funnel, self._slope(circle))
        return cut.s, self.restored(vector, circle, cut, bits)

    def restored(self, vector: Vector, circle: Circle, cut: Cut, bits: int) -> Vector:
        """Y at the cut for this W, with the error that the faded part adds."""
        first, second = vector
        if cut.way.fall:
            balance = self._faded[cut.way.fall].balance(circle)
            error = cut.way.error + log2_sum(first.size, second.size - balance)
            vector = first.widened(error), second.widened(error + balance)
        return self._form.restored(vector, self.outward.exact_distance(cut.s), bits)

    def stretch_at(self, s: Any) -> Number:
        """The determinant of the map from W to Y."""
        return self._form.stretch_at(self.outward.exact_distance(s))

    def _slope(self, circle: Circle) -> complex:
        """About d mu / d lam."""
        center, radius = circle.center, circle.radius
        return (
            complex((self.limit.mu(center + radius, center) - self.limit.mu(center)) / radius)
            if radius
            else 0j
        )


def _exponential_rate(entries: Traceless) -> Expr | None:
    """The c > 0 for which the entries are rational in exp(-c r), and in no higher power of it."""
    exprs = [c for entry in entries for c in entry]
    nodes = (
        node for expr in exprs for node in expr.walk() if node.op in ("exp", "sinh", "cosh", "tanh", "sech")
    )
    lines = [node.args[0] for node in nodes if degree_in(node.args[0], X) == 1]
    with suppress(NotRational), working_bits(SCAN_BITS):
        if lines and not (rate := common_rate(exprs)).imag:
            change = Substitution(mpfr(0), mpfr(1), 1, rate)
            stride, slope = (
                math.gcd(*(change(expr).stride for expr in exprs)),
                coefficients_in(lines[0], X)[1],
            )
            ratio = Fraction(float(abs(rate) * stride / constant(slope).real)).limit_denominator(
                MAX_DEGREE**2
            )
            return number(mpq(ratio)) * slope if stride else None
    return None
