"""Bounds that keep the decaying solution of a first-order system within a cone, all the way to an open end.

In a constant basis whose second vector is the decaying one far out, let W' = B W and D = B11 - B22. The
ratio q = W1 / W2 obeys q' = B12 + D q - B21 q**2. Let rho(r) be the largest 2 |B12| / Re D beyond r. If

    rate = Re D - 2 rho |B21| > 0

from some r on, for every lam of the disc, then |q| <= rho is kept on the way in, and two ratios approach
each other at that rate at least. So the principal solution lies in this cone, and any start turns into it:
one on the axis q = 0 at r has |q - principal q| <= rho(r) exp(-integral of the rate up to r) on the way in.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from gmpy2 import mpc

from ...arithmetic.local import Obstacle
from ...arithmetic.power_series import Series
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, log2_sum
from ...formulas.asymptotics import leading_scale, scaled_by
from ...formulas.enclosure import both
from ...formulas.expression import Expr, X
from ...formulas.intervals import Array
from .outward import Outward
from .regular import Vector
from .tail_form import Traceless

_ROUNDING = 2.0**-46  # of the few operations in doubles that combine the enclosures
_NOISE = 1e-9  # relative; of a limit that is read from the last cell


@dataclass(frozen=True)
class Funnel:
    """What a `Cone` comes to for one disc, on the cells from where it begins."""

    basis: Array  # its columns grow and decay
    edges: Array
    widths: Array  # rho
    decay: Array  # bits, from the first edge to each
    sources: Array  # 2 |B12| / Re D on each cell, of which rho is the largest beyond

    def beyond_shear(self, power: float) -> Funnel:
        """The part from where the system's own rate passes that of a shear r**power, or else from r = 1.

        The shear alone shrinks q by `power` bits in each octave down to r = 0, while Y does not change.
        """
        own = np.flatnonzero(np.diff(self.decay) >= 2 * power * np.diff(np.log2(self.edges)))
        first = int(own[0] if len(own) else np.searchsorted(self.edges, 1))
        decay = self.decay[first:] - self.decay[first]
        return Funnel(self.basis, self.edges[first:], self.widths[first:], decay, self.sources[first:])

    def cut(self, depth: float) -> float:
        """An r from which a start's error at the first edge, rho(r) 2**-decay(r), is 2**-depth of q's size.

        That size is what the strongest cell contributes there, or 1 if that is less. So a bump in B12 lies
        within the cut if it is high enough to count, however far out it is and however y2 is scaled.
        """
        with np.errstate(all="ignore"):
            excess = np.fmax(np.log2(self.widths[:-1]) - self._size, 0)
        return _reached(self.decay - np.append(excess[0], excess), self.edges, max(depth, 1))

    @cached_property
    def _size(self) -> float:
        with np.errstate(all="ignore"):
            return min(0.0, float((np.log2(self.sources[:-1]) - self.decay[1:]).max()))

    def ratio_error(self, depth: float, over: int) -> float:
        """log2 of the error that the `cut` leaves at the first edge, in a ratio with W[over] below the line.

        That is the error of q times |det basis| / |axis[over]|**2.
        """
        (p, q), (u, v) = self.basis
        return self._size - depth + math.log2(abs(p * v - q * u)) - 2 * math.log2(abs((q, v)[over]))

    def deep_enough(self, depth: float, beyond: float = 0) -> float:
        """An r from which a start's error has shrunk by `depth` bits at `beyond`."""
        first = min(int(np.searchsorted(self.edges, beyond)), len(self.edges) - 1)
        return _reached(self.decay, self.edges, self.decay[first] + max(depth, 1))

    @property
    def axis(self) -> Vector:
        """A start inside the cone."""
        first, second = (Series.from_numbers([mpc(complex(c))], DOUBLE_BITS) for c in self.basis[:, 1])
        return first.without_error(), second.without_error()

    def errors(self, sizes: tuple[float, float], r: float, depth: float) -> tuple[float, float]:
        """log2 of the errors of a W with these log2 sizes, whose q is within rho(r) 2**-depth."""
        with np.errstate(divide="ignore"):
            up, down = np.log2(np.abs(self.basis[:, 0])).tolist()
            width = np.log2(self.widths[max(0, int(np.searchsorted(self.edges, r, "right")) - 1)])
        determinant = self.basis[0, 0] * self.basis[1, 1] - self.basis[0, 1] * self.basis[1, 0]
        along_axis = log2_sum(down + sizes[0], up + sizes[1]) - math.log2(abs(determinant))
        error = float(along_axis + width - depth)
        return up + error, down + error

    def widened(self, vector: Vector, r: float, depth: float) -> Vector:
        """W with those errors."""
        first, second = self.errors((vector[0].size, vector[1].size), r, depth)
        return vector[0].widened(first), vector[1].widened(second)


def _reached(bits: Array, edges: Array, wanted: float) -> float:
    """The r at which these bits, which rise from edge to edge, are as many as wanted."""
    if not wanted < bits[-1]:
        raise Obstacle("the solutions part too slowly towards an end; choose a region away from there")
    return float(np.interp(wanted, bits, edges))


class Cone:
    """Enclosures of h, a and b, over their common scale, on the way out."""

    def __init__(self, outward: Outward, entries: Traceless, order: Expr) -> None:
        cells, terms = outward.cells, [c for entry in entries for c in entry]
        scale = X**order if outward.is_sampled else leading_scale(*terms)

        def scaled(expr: Expr) -> Expr:
            near = outward.prepared(expr) / scale
            return near if outward.is_sampled or not scale.variables else both(near, scaled_by(expr, *terms))

        shape = 3, max(map(len, entries)), len(cells)
        self._middles, self._radii = np.zeros(shape, complex), np.zeros(shape)
        with np.errstate(all="ignore"):
            for row, entry in enumerate(entries):
                for power, expr in enumerate(entry):
                    real, imag = np.broadcast_arrays(*outward.bounds(scaled(expr), cells).parts)
                    self._middles[row, power] = middle = real.mean(axis=0) + 1j * imag.mean(axis=0)
                    self._radii[row, power] = np.hypot(*np.diff([real, imag], axis=1)[:, 0]) / 2
                    self._radii[row, power] += _ROUNDING * abs(middle)
            self._edges = cells.edges
            self._lengths = (outward.bounds(scale, cells).modulus()[0] * np.diff(cells.edges))[:-1]
        self.funnel = lru_cache(maxsize=64)(self._funnel)

    @cached_property
    def branch_points(self) -> list[complex]:
        """The lam at which the two rates meet far out, if the entries have limits."""
        middles, radii = self._middles[:, :, -1], self._radii[:, :, -1]
        if not (radii <= _NOISE * np.abs(middles).max(axis=0, initial=_NOISE)).all():
            return []
        h, a, b = np.where(np.abs(middles) > 2 * radii, middles, 0)
        return list(np.roots((np.convolve(h, h) + np.convolve(a, b))[::-1]))

    def _funnel(self, center: complex, radius: float) -> Funnel | None:
        with np.errstate(all="ignore"):
            powers = range(self._middles.shape[1])
            taylor: list[Any] = [
                sum(self._middles[:, k] * (math.comb(k, j) * center ** (k - j)) for k in powers[j:])
                * radius**j
                for j in powers
            ]
            if (basis := _eigenvectors(*taylor[0][:, -1])) is None:
                return None
            (p, q), (u, v) = basis
            change = np.array([[2 * (p * v + q * u), 2 * u * v, -2 * p * q], [2 * q * v, v * v, -q * q]])
            change = np.vstack([change, [-2 * p * u, -u * u, p * p]]) / (p * v - q * u)  # to D, B12 and B21
            spread = abs(change) @ sum(self._radii[:, k] * (abs(center) + radius) ** k for k in powers)
            spread = spread + sum(abs(change @ term) for term in taylor[1:])
            gap, upper, lower = change @ taylor[0]
            gap, upper, lower = gap.real - spread[0], abs(upper) + spread[1], abs(lower) + spread[2]
            sources = np.where(gap > 0, 2 * upper / gap, np.inf)
            widths = np.maximum.accumulate(sources[::-1])[::-1]
            rates = gap - 2 * widths * lower
            first = int(np.flatnonzero(~(rates > 0)).max(initial=-1)) + 1
            if first >= len(self._lengths):
                return None
            decay = np.cumsum(
                np.nan_to_num(LOG2_E * rates[first:-1] * self._lengths[first:]).clip(0, 2.0**200)
            )
        return Funnel(basis, self._edges[first:-1], widths[first:], np.append(0, decay), sources[first:])


def _eigenvectors(h: complex, a: complex, b: complex) -> Array | None:
    """The growing one and the decaying one as columns, each from the formula that does not cancel."""
    if not (cmath.isfinite(square := h * h + a * b) and (rate := cmath.sqrt(square)).real > 0):
        return None
    columns = [(a, mu - h) if abs(mu - h) >= abs(mu + h) else (mu + h, b) for mu in (rate, -rate)]
    return np.array([np.array(column) / max(column, key=abs) for column in columns]).T
