"""An infinite or irregular singular end, behind a barrier through which one solution decays.

Any start deep enough in the barrier turns into that solution: its other part shrinks by
exp(-2 integral of Re kappa) on the way in.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, short_text, working_bits
from ...arithmetic.series import ONE, Series
from ...problems.evaluate import evaluate
from ..panels import Setting
from ..profile import Array, Profile, at_each, log_slopes, open_profile
from .regular import End, Vector, rounded_up

_RIM = np.exp(2j * np.pi * np.arange(16) / 16)
_DEPTH_MARGIN = 1.03  # for the midpoint rule, and for the rim being sampled
_SPARE_DEPTH = 16  # bits, for WKB being poor near the turning point
_SETTLED = 1e-9  # relative change, over the ladder's last octaves, of a quantity that has a limit
_LAST_OCTAVES = 40  # cells
_RIPPLE = 1e-3  # of the potential; less may be the error of finite differences
_SIGNIFICANT = 0.26  # (kappa s)**2 just above Langer's 1/4; rungs before it add nothing
_CHUNK = 96  # rungs looked at in one go
_START_BITS = 256


class BarrierEnd(End):
    """The decaying solution, started from its WKB form at a cut."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return open_profile(self.span, None)

    @cached_property
    def _outwards(self) -> tuple[Array, Array]:
        """The squares and the edges, in the order that leads to the end."""
        step = -1 if self.span.is_bounded else 1
        return self.profile.square[::step], self.profile.edges[::step]

    @cached_property
    def thresholds(self) -> list[complex]:
        """The limits of the zeros of kappa**2."""
        squares = self._outwards[0]
        if len(squares) < 2 * _LAST_OCTAVES:
            return []
        near, far = (np.roots(squares[-k][::-1]) for k in (_LAST_OCTAVES, 1))
        sizes = np.abs(near[:, None] - far).min(axis=0, initial=np.inf)
        is_shrinking = np.abs(far) < np.abs(near).min(initial=np.inf) / 2
        return [
            0j if shrinking else complex(root)
            for root, size, shrinking in zip(far, sizes, is_shrinking, strict=True)
            if shrinking or size <= _SETTLED * abs(root)
        ]

    def barrier_begins(self, circle: Circle) -> int:
        """The first cell, counted outwards, from which on no solution on the disc oscillates."""
        squares = self._outwards[0]
        center, radius = complex(circle.center), float(circle.radius)
        values = at_each(squares, np.array([center]))[:, 0]
        moduli = at_each(np.abs(squares), np.array([abs(center), abs(center) + radius])).real
        swing = radius * np.abs(squares[:, 1]) if squares.shape[1] == 2 else np.diff(moduli)[:, 0]
        if squares.shape[1] > 2:
            rim = at_each(squares, center + radius * _RIM)
            swing = np.minimum(swing, _DEPTH_MARGIN * np.abs(rim - values[:, None]).max(axis=1))
        is_open = np.where(values.real > 0, np.abs(values), np.abs(values.imag)) <= swing
        is_open[1:] |= (np.sign(values.imag[1:]) * np.sign(values.imag[:-1]) < 0) & (values.real[1:] < 0)
        return int(np.flatnonzero(is_open)[-1]) + 1 if is_open.any() else 0

    @cached_property
    def _rungs(self) -> Array:
        """Each cell's width over its distance from the origin."""
        edges = self._outwards[1]
        rungs: Array = np.abs(np.diff(edges)) / np.minimum(edges[:-1], edges[1:])
        return rungs

    def decay(self, circle: Circle, cells: slice) -> Array:
        """The least bits, on the disc, by which each of these cells shrinks the unwanted solution."""
        rim = complex(circle.center) + float(circle.radius) * _RIM
        least = np.sqrt(at_each(self._outwards[0][cells], rim)).real.min(axis=1)
        # Langer's term alone would count on every rung, however far inside the well it is.
        bits: Array = LOG2_E * (2 * least - self._rungs[cells]).clip(0)
        return bits

    def cut(self, circle: Circle, depth: float) -> Any:
        squares, edges = self._outwards
        first = self.barrier_begins(circle)
        reach = np.array([float(abs(circle.center) + circle.radius)])
        sizes = at_each(np.abs(squares[first:]), reach).real[:, 0]
        first += int(np.argmax(sizes > _SIGNIFICANT * self._rungs[first:] ** 2)) if len(sizes) else 0
        wanted, total, decay = _DEPTH_MARGIN * (depth + _SPARE_DEPTH), np.zeros(0), np.zeros(0)
        while not len(total) or total[-1] < wanted:
            if first + len(total) >= len(squares):
                raise Obstacle(self._no_decay())
            decay = self.decay(circle, slice(first, first + len(total) + _CHUNK))
            total = np.cumsum(decay)
        widths, last = np.abs(np.diff(edges))[first:], int(np.searchsorted(total, wanted))
        rates = decay[max(0, last - 1) : last + 1] / widths[max(0, last - 1) : last + 1]
        missing = wanted - (total[last] - decay[last])
        further = missing / rates.min() if missing < rates.min() * widths[last] else widths[last]
        if self.span.is_bounded:
            return 1 / rounded_up(1 / (edges[first + last] - further))
        return rounded_up(edges[first + last] + further)

    def why_out_of_reach(self) -> str | None:
        return self._no_decay() if self.thresholds or self._has_no_limit else None

    @cached_property
    def _has_no_limit(self) -> bool:
        """Whether the potential, over the weight, still rises and falls far out."""
        far = self._outwards[0][-_LAST_OCTAVES:]
        with np.errstate(all="ignore"):
            heights = (far[:, 0] / far[:, -1]).real
            slopes = np.diff(heights) / np.abs(heights).max(initial=0)
        is_rippled = min(-slopes.min(initial=0), slopes.max(initial=0)) > _RIPPLE
        return bool(not self.thresholds and is_rippled and np.abs(far[:, -1]).min() > 1)

    def _no_decay(self) -> str:
        side = ("left", "right")[self.side]
        if self.thresholds:
            with working_bits(DOUBLE_BITS):
                starts = " and ".join(short_text(gmpy2.mpc(_tidy(t))) for t in self.thresholds)
            return (
                f"the continuous spectrum, which starts at lam = {starts}, holds no eigenvalues that can be "
                "found; choose a region, or a count and near, that stays clear of it"
            )
        if self._has_no_limit:
            return (
                f"the potential is oscillatory towards the {side} end and has no limit, which is not "
                'supported; if it is periodic, solve on one period with boundary = "periodic"'
            )
        if (self._outwards[0][-_LAST_OCTAVES:, 0].real >= 0).all():
            return (
                f"the solutions change only like powers towards the {side} end, which is not supported; "
                "bring that end to a finite point by a change of variable"
            )
        return (
            f"the solutions are oscillatory towards the {side} end, and none of them decays; "
            "move that end to a regular point and give a condition there"
        )

    def start(self, setting: Setting, cut: Any) -> tuple[Any, Vector]:
        (leading,), right_side = self.span.matrix[1:3]
        with working_bits(_START_BITS):
            s = mpfr(cut)
            xs, (slope,) = self.span.positions([s])
            ((g, bend),) = log_slopes(self.span, [s])
            upper = evaluate(leading, xs)[0] * slope
            lower = slope * sum(
                evaluate(c, xs)[0] * setting.circle.center**k for k, c in enumerate(right_side)
            )
            kappa = gmpy2.sqrt(gmpy2.mpc(upper * lower + g * g / 4 - bend / 2))
            ratio = (g / 2 + (kappa if self.span.is_bounded else -kappa)) / upper
        rough = Series.from_numbers([ratio], DOUBLE_BITS)
        return cut, (ONE, Series(rough.real, rough.imag, rough.exponent, ONE.error))  # any such start will do


def _tidy(value: complex) -> complex:
    return complex(*(part if abs(part) > _SETTLED * abs(value) else 0 for part in (value.real, value.imag)))
