"""An infinite or irregular singular end, behind a barrier through which one solution decays.

A barrier begins at X if Re(kappa**2 / turn) >= 0 for all x beyond X and all lam of the disc, for one
complex `turn` with Re turn >= 0. Then Re(conj(v) v' / turn) grows along every solution v of the normal
form, so no well lies there and one solution is the principal one. Any start deep enough in the barrier
turns into it: its other part shrinks by exp(-2 integral of Re kappa) on the way in.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import ONE, Series
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, Number, log2_abs, working_bits
from ...formulas.enclosure import Cells
from ...formulas.evaluate import evaluate, value_at
from ...formulas.expression import Expr
from ...formulas.intervals import Array
from ..panels import Setting
from ..profile import Profile, log_slopes, open_profile
from .normal_form import NormalForm, Table
from .outward import FARTHEST
from .regular import SPARE_DEPTH, Cut, Doubt, End, Vector

_PARTS = 32  # into which a cell is split where its enclosure decides nothing
_MOST_SPLITS = 300  # for one disc; the cell that is then in doubt counts as a well
_FINEST = 2.0**-40  # of its distance: a narrower cell's parts would be lost in doubles
_OFFSETS = 2.0 ** (np.arange(-72, 121) / 24)  # of the edges beyond a well, in widths of its last cell
_SIGNIFICANT = 0.26  # (kappa d)**2 just above Langer's 1/4; cells before it add no decay
_TINY = 1e-60  # a lower bound this small is 0 less the tails' last traces
_START_BITS = 256


class KappaBounds:
    """kappa**2 on a row of cells."""

    def __init__(self, form: NormalForm, cells: Cells) -> None:
        self.edges, self._tables = cells.edges, form.tables(cells)
        self.widths = np.log(self.edges[1:] / self.edges[:-1])  # in t
        self.decay = lru_cache(maxsize=1)(self._decay)  # a plan tries several depths on one disc

    def seen(self, center: complex, radius: float) -> Iterator[tuple[Table, Array, Array, Array]]:
        """Each table, the bounds on its real and imaginary parts at the centre, and its swing."""
        for table in self._tables:
            yield table, *table.at(center).parts, table.swing(center, radius)

    def survey(self, center: complex, radius: float, turn: complex) -> tuple[Array, Array]:
        """Whether each cell may hold a well, and a bound on the integral of |kappa| over it."""
        is_barrier, phase = np.zeros(len(self.widths), bool), np.inf
        for table, real, imag, swing in self.seen(center, radius):
            is_barrier = is_barrier | (_least_along(turn, real, imag) >= swing)
            size = np.abs(real).max(axis=0) + np.abs(imag).max(axis=0) + swing
            phase = np.fmin(phase, np.sqrt(size) * table.lengths[1])
        return ~np.asarray(is_barrier), np.asarray(phase)

    def _decay(self, center: complex, radius: float, turn: complex) -> Array:
        """A lower bound on the bits by which each cell shrinks the unwanted solution.

        Re sqrt(z) grows with Re z and with |Im z|, and its square is at least Re(z / turn) Re turn.
        Langer's term alone would count on every cell, however far inside the well, so it is taken off.
        """
        least = np.zeros(len(self.widths))
        for table, real, imag, swing in self.seen(center, radius):
            corner = real[0] - swing + 1j * np.fmax(np.maximum(imag[0], -imag[1]) - swing, 0)
            rate = np.fmax(
                np.sqrt(corner).real, np.sqrt((_least_along(turn, real, imag) - swing) * turn.real)
            )
            least = np.fmax(least, rate * table.lengths[0])
        bits: Array = LOG2_E * np.fmax(2 * least - self.widths, 0)
        return bits


def _least_along(turn: complex, real: Array, imag: Array) -> Array:
    """The least Re(z / turn) on each rectangle."""
    across = turn.imag * imag[int(turn.imag < 0)] if turn.imag else 0
    return np.asarray((turn.real * real[0] if turn.real else 0) + across)


class BarrierEnd(End):
    """The decaying solution, started from its WKB form at a cut."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return open_profile(self.span, None, in_normal_form=not self.form.is_plain)

    @cached_property
    def form(self) -> NormalForm:
        return NormalForm(self.outward)

    @cached_property
    def thresholds(self) -> list[Number]:
        return self.form.thresholds

    @cached_property
    def continuum_from(self) -> Number | None:
        """A lam below which a self-adjoint problem's end makes no continuous spectrum, if it can."""
        if self.thresholds:
            return self.thresholds[0].real
        lowest = self.form.lowest_limit
        return None if lowest is None or self.form.limits else mpfr(lowest if abs(lowest) > _TINY else 0)

    def vanishing(self) -> tuple[bool, bool]:
        return self.form.vanishing()

    @cached_property
    def _coarse(self) -> KappaBounds:
        return KappaBounds(
            self.form, self.outward.cells if self.outward.is_sampled else self.outward.ladder(2)
        )

    def _bounds_from(self, start: float, unit: float, is_geometric: bool) -> KappaBounds:
        """Cells from `start` on, which are remembered: equal ones up to start + unit, or ever wider ones."""
        key = "bounds", start, unit, is_geometric
        if key not in self.span.memo:
            offsets = np.append(0, _OFFSETS) if is_geometric else np.linspace(0, 1, _PARTS + 1)
            self.span.memo[key] = KappaBounds(self.form, Cells(start + unit * offsets))
        bounds: KappaBounds = self.span.memo[key]
        return bounds

    def barrier(self, circle: Circle) -> tuple[float, float, complex]:
        """The r at which the barrier begins, a length on which kappa is resolved there, and the turn."""
        key = "barrier", self.form.offset(circle), float(circle.radius)
        if key not in self.span.memo:
            self.span.memo[key] = self._nearest_barrier(*key[1:])
        found: tuple[float, float, complex] = self.span.memo[key]
        return found

    def _nearest_barrier(self, center: complex, radius: float) -> tuple[float, float, complex]:
        far = sum(complex(*map(np.mean, term.parts)) * center**k for k, term in enumerate(self.form.last))
        angle = min(max(cmath.phase(far), -math.pi / 2), math.pi / 2) if cmath.isfinite(far) else 0.0
        side = math.copysign(1, angle or -center.imag)
        turns = [1 + 0j]
        if center.imag or not self.span.is_real:
            turns += [1j * side, cmath.rect(1, angle), cmath.rect(1, side * math.pi / 4)]
        with np.errstate(all="ignore"):
            options = [
                found for turn in dict.fromkeys(turns) if (found := self._beginning(center, radius, turn))
            ]
        if not options:
            raise Obstacle(self._no_decay())
        return min(options, key=lambda option: option[0])

    def _beginning(
        self, center: complex, radius: float, turn: complex
    ) -> tuple[float, float, complex] | None:
        coarse, splits = self._coarse, 0
        may_be_well, phases = coarse.survey(center, radius, turn)
        if may_be_well[-1]:
            return None

        def last_well(bounds: KappaBounds, may_be_well: Array, phases: Array) -> tuple[float, float] | None:
            nonlocal splits
            for cell in np.flatnonzero(may_be_well)[::-1].tolist():
                inner, outer = bounds.edges[cell : cell + 2].tolist()
                is_resolved = phases[cell] <= 1 or self.outward.is_sampled
                if is_resolved or splits > _MOST_SPLITS or outer - inner < _FINEST * outer:
                    return outer, (outer - inner) / (max(1, phases[cell]) if phases[cell] < np.inf else 1)
                splits += 1
                parts = self._bounds_from(inner, outer - inner, is_geometric=False)
                if found := last_well(parts, *parts.survey(center, radius, turn)):
                    return found
            return None

        start, unit = last_well(coarse, may_be_well, phases) or (float(coarse.edges[0]), 0.0)
        counts = (phases**2 > _SIGNIFICANT * coarse.widths**2) & (coarse.edges[1:] > start)
        first = float(coarse.edges[counts.argmax()]) if counts.any() else FARTHEST
        if first >= start:
            start, unit = first, first / max(2.0, min(float(phases[counts.argmax()]), 1 / _FINEST))
        return start, 2.0 ** math.floor(math.log2(max(unit, _FINEST * start))), turn

    def cut(self, circle: Circle, depth: float) -> Cut:
        return Cut(self.outward.cut_beyond(self._deep_enough(circle, depth, *self.barrier(circle))))

    def _deep_enough(self, circle: Circle, depth: float, start: float, unit: float, turn: complex) -> float:
        """The r at which 2 log2(e) times the integral of Re kappa from `start` is depth + SPARE_DEPTH."""
        inner, outer, decay, missing = self._cell_reaching(circle, depth + SPARE_DEPTH, start, unit, turn)
        share = missing / decay
        return inner + (outer - inner) * (share if share > 0 and not self.span.is_bounded else 1)

    def _cell_reaching(
        self, circle: Circle, missing: float, start: float, unit: float, turn: complex
    ) -> tuple[float, float, float, float]:
        """The cell that makes up these bits of decay: its edges, its own bits, and those missing before."""
        center = self.form.offset(circle)
        while start < FARTHEST:
            bounds = self._bounds_from(start, unit, is_geometric=True)
            with np.errstate(all="ignore"):
                decay = bounds.decay(center, float(circle.radius), turn)
            total = np.cumsum(decay)
            if total[-1] >= missing:
                last = int(np.searchsorted(total, missing))
                inner, outer = bounds.edges[last : last + 2].tolist()
                return inner, outer, float(decay[last]), float(missing - (total[last - 1] if last else 0))
            missing, start, unit = missing - total[-1], float(bounds.edges[-1]), unit * 2**8
        raise Obstacle(self._no_decay())

    def doubt(self, circle: Circle, cut: Cut, depth: float) -> Doubt | None:
        """Before the first bit of decay, |change of y2 / y1| <= 2**(1 - depth - SPARE_DEPTH) |kappa / A12|.

        The roundings of y2 may lie far below that: they shrink with A21, which is 0 for a constant solution.
        """
        if cut.is_flat:  # y2 is then of that size, or the start holds its own error
            return None
        inner, outer, decay, _ = self._cell_reaching(circle, 1, *self.barrier(circle))
        coupling = self.span.remembered(("coupling", inner, outer), lambda: self._coupling(inner, outer))
        decay = min(decay, depth + SPARE_DEPTH)  # any more lies beyond the cut
        phase = (decay / LOG2_E + math.log(outer / inner)) / 2  # kappa dx, with Langer's term
        error = 1 - depth - SPARE_DEPTH + math.log2(phase) - coupling
        return Doubt(self.outward.place(inner), error)

    def _coupling(self, inner: float, outer: float) -> float:
        """About log2 of the integral of |A12| over this cell."""
        with working_bits(_START_BITS + self.span.cancelled_bits(inner)):
            upper = value_at(self._upper, mpfr(inner))
        return log2_abs(upper) + math.log2(self.outward.lengths(Cells(np.array([inner, outer])))[0])

    @cached_property
    def _upper(self) -> Expr:
        """A12 as a function of r."""
        return self.outward.in_r(self.span.matrix[1][0])

    def why_out_of_reach(self) -> str | None:
        return self._no_decay() if self.thresholds or self.form.limits is None else None

    def _no_decay(self) -> str:
        side = self.key
        if self.thresholds:
            return self._continuum_message()
        if self.form.last[0].real[1, 0] < 0 and self.form.lowest_limit is None:
            return (
                f"the solutions are oscillatory towards the {side} end, and none of them decays; "
                "move that end to a regular point and give a condition there"
            )
        if self.form.limits is None:
            return (
                f"the potential has no limit towards the {side} end that its formula shows, and no "
                "bound shows that a solution decays; give a finite interval, or one period with "
                'boundary = "periodic"'
            )
        return (
            f"the solutions decay too slowly towards the {side} end, or only beyond a distance of 1e30, or "
            "change only like powers, which is not supported; choose units nearer to 1, or bring that end "
            "to a finite point by a change of variable"
        )

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        (leading,), right_side = self.span.matrix[1:3]
        with working_bits(_START_BITS):
            s = mpfr(cut.s)
            xs, (slope,) = self.span.positions([s])
            g, bend = (0, 0) if self.form.is_plain else log_slopes(self.span, [s])[0]
            upper = evaluate(leading, xs)[0] * slope
            lower = slope * sum(
                evaluate(c, xs)[0] * setting.circle.center**k for k, c in enumerate(right_side)
            )
            kappa = gmpy2.sqrt(gmpy2.mpc(upper * lower + g * g / 4 - bend / 2))
            ratio = (g / 2 + (kappa if self.span.is_bounded else -kappa)) / upper
        # Any such start will do: the cut is so deep that it turns into the solution on the way in.
        return cut.s, (ONE, Series.from_numbers([ratio], DOUBLE_BITS).without_error())
