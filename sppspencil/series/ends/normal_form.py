"""Liouville's normal form towards an open end, enclosed on cells for a whole disc of lam.

With y1' = a y2 and y2' = b(lam) y1, g = a'/a, and d the distance from the span's origin, let

    kappa**2 = a b + g**2/4 - g'/2 + 1/(4 d**2).

Then v = y1/sqrt(a d) solves v'' = (kappa d)**2 v in t = log d, exactly. The last term is Langer's.

If a real a oscillates for ever, so does g, which would show wells that are not there. Then kappa**2 = a b
serves as it stands, with y1 and y2 in place of v and v'.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpfr, mpq

from ...arithmetic.local import Circle
from ...arithmetic.precision import Number, working_bits
from ...errors import InputError
from ...formulas.antiderivative import collected
from ...formulas.asymptotics import leading_scale, scaled_by
from ...formulas.calculus import derivative, log_derivative
from ...formulas.enclosure import Cells
from ...formulas.evaluate import constant
from ...formulas.expression import HALF, IMAGINARY, ONE, ZERO, Expr, X, conj, number
from ...formulas.intervals import Array, Enclosure
from ...formulas.scan import phases_of
from .outward import FARTHEST, Outward

_ROUNDING = 2.0**-48  # of the few operations in doubles that combine the enclosures
_SETTLED = 1e-9  # relative spread, over the ladder's last octaves, of samples that have a limit
_LAST_SAMPLES = 40  # five octaves
_STEP = mpq(1, 2**80)  # of a difference quotient, over the distance from the origin
_LIMIT_BITS = 256
_MOST_CONTRAST = 2.0**12  # of an oscillating p; its changes of y2/y1 must fit in the spare depth of a cut
_HIGHEST_LIMIT = 1e100  # a bound on gamma(x), say, is lowered to this, so that sums with it stay finite


@dataclass(frozen=True)
class Table:
    """kappa**2 / weight on some cells, as a polynomial in lam - shift; higher terms are middles and radii."""

    constant: Enclosure
    middles: list[Array]
    radii: list[Array]  # of the real part, plus i times that of the imaginary part
    lengths: Array  # bounds on the integral of sqrt(weight) dx over each cell

    def at(self, center: complex) -> Enclosure:
        """The values at one lam - shift."""
        middle = sum(m * center**k for k, m in enumerate(self.middles, 1)) + 0j
        turns = [center**k for k in range(1, len(self.radii) + 1)]
        real = sum(
            e.real * abs(z.real) + e.imag * abs(z.imag) for e, z in zip(self.radii, turns, strict=True)
        )
        imag = sum(
            e.real * abs(z.imag) + e.imag * abs(z.real) for e, z in zip(self.radii, turns, strict=True)
        )
        own_real, own_imag = self.constant.parts
        sides = np.array([[-1], [1]])
        return Enclosure(own_real + middle.real + sides * real, own_imag + middle.imag + sides * imag)

    def swing(self, center: complex, radius: float) -> Array:
        """A bound on the change from the disc's centre."""
        swing, size = np.zeros(len(self.lengths[0])), abs(center)
        for j in range(1, len(self.middles) + 1 if radius else 0):
            weights = [(k - 1, math.comb(k, j), k - j) for k in range(j, len(self.middles) + 1)]
            term = np.abs(sum(self.middles[k] * (n * center**power) for k, n, power in weights))
            swing += radius**j * (
                term + sum(abs(self.radii[k]) * (n * size**power) for k, n, power in weights)
            )
        return swing


class NormalForm:
    """kappa**2, as it stands and over its leading scale, which keeps it finite out to the end."""

    def __init__(self, outward: Outward) -> None:
        self.outward = outward
        (upper,), lower = outward.span.matrix[1:3]
        self._slope, bend = self._log_slopes(upper)
        self._products = [outward.in_r(collected(upper * b)) for b in lower]
        self._langer = (2 * outward.offset) ** -2
        liouville = self._slope**2 / 4 - bend / 2
        self.is_plain = self._keeps_oscillating(outward.in_r(upper), liouville)
        own = ZERO if self.is_plain else liouville + self._langer
        self._terms = [self._products[0] + own, *self._products[1:]]
        try:
            _ = self._views
        except InputError:  # its form for large r has outgrown the limit on an expression's size
            outward.fall_back_on_samples("so large a formula")

    def _keeps_oscillating(self, upper: Expr, liouville: Expr) -> bool:
        outward = self.outward
        if not (phases_of(upper) and outward.span.is_real) or outward.is_sampled:
            return False
        low, high = self._far([outward.prepared(upper)])[0].modulus()[:, 0]
        return bool(0 < low <= high and high / _MOST_CONTRAST < low and outward.limit(liouville) is None)

    def _log_slopes(self, upper: Expr) -> tuple[Expr, Expr]:
        """g and g' as functions of r. Without a formula for them they are difference quotients."""
        outward = self.outward
        try:
            slope = log_derivative(upper)
            return outward.in_r(slope), outward.in_r(derivative(slope))
        except InputError:
            outward.fall_back_on_samples("the derivative of p")
        step = number(_STEP) * (X - outward.span.origin)
        before, after = (upper.replace(X, X + side * step) / upper for side in (-1, 1))
        return outward.in_r((after - before) / (2 * step)), outward.in_r((before * after - 1) / step**2)

    def _over_leading(self, exprs: list[Expr]) -> tuple[list[Expr], Expr]:
        """Each of these over the size of the one that is largest far out, and that size."""
        if not self.outward.is_sampled:
            return [scaled_by(expr, *exprs) for expr in exprs], leading_scale(*exprs)
        sizes = [self.outward.cells.samples(expr) for expr in exprs]
        largest = max(zip(exprs, sizes, strict=True), key=lambda pair: abs(pair[1][-1]))[0]
        size = (largest * conj(largest)) ** HALF
        return [expr / size for expr in exprs], size

    @cached_property
    def limits(self) -> list[Expr] | None:
        """The limit of each term over the leading scale, if all have one."""
        if self.outward.is_sampled:
            return self._sampled_limits()
        found = [self.outward.limit(term, *self._terms) for term in self._terms]
        return None if None in found else [limit[0] for limit in found if limit]

    def _sampled_limits(self) -> list[Expr] | None:
        limits = []
        for term in self._over_leading(self._terms)[0]:
            values = self.outward.cells.samples(term)[-_LAST_SAMPLES:]
            if not all(value.is_finite() for value in values):
                return None
            sizes = list(map(abs, values))
            if max(sizes[-len(sizes) // 4 :]) <= max(sizes[: len(sizes) // 4]) / 2:
                limits.append(ZERO)
            elif max(abs(value - values[-1]) for value in values) <= _SETTLED * sizes[-1]:
                limits.append(number(mpq(values[-1].real)) + IMAGINARY * number(mpq(values[-1].imag)))
            else:
                return None
        return limits

    @cached_property
    def shift(self) -> Expr:
        """The threshold of a problem that is linear in lam, or else 0. Beside it, kappa**2 would cancel."""
        limits = self.limits
        return -limits[0] / limits[1] if limits and len(limits) == 2 and limits[1] != ZERO else ZERO

    @cached_property
    def thresholds(self) -> list[Number]:
        """The limits of the zeros of kappa**2 in lam. A linear problem's has the working precision."""
        if not self.limits or all(limit == ZERO for limit in self.limits[1:]):
            return []
        if len(self.limits) == 2:
            return [constant(self.shift)]
        with working_bits(_LIMIT_BITS):
            roots = np.roots([complex(constant(limit)) for limit in reversed(self.limits)])
        return [mpfr(0) + complex(root) for root in roots]

    @cached_property
    def _shifted(self) -> list[Expr]:
        first, *others = self._terms
        return self._terms if self.shift == ZERO else [first + self.shift * others[0], *others]

    @cached_property
    def _views(self) -> list[tuple[list[Expr], Expr]]:
        scaled, weight = self._over_leading(self._shifted)
        if weight == ONE or not self.outward.is_sampled and not weight.variables:
            return [(list(map(self.outward.prepared, self._shifted)), ONE)]
        return [(list(map(self.outward.prepared, self._shifted)), ONE), (scaled, weight)]

    def tables(self, cells: Cells) -> list[Table]:
        """kappa**2 on the cells, in one or two ways. What any of them shows is true."""
        tables = []
        with np.errstate(all="ignore"):
            for terms, weight in self._views:
                first, *others = (self.outward.bounds(term, cells) for term in terms)
                parts = [np.broadcast_arrays(*term.parts) for term in others]
                middles = [(re[0] + re[1]) / 2 + 1j * (im[0] + im[1]) / 2 for re, im in parts]
                radii = [
                    np.diff(re, axis=0)[0] / 2
                    + 1j * np.diff(im, axis=0)[0] / 2
                    + _ROUNDING * abs(m) * (len(parts) > 1)
                    for (re, im), m in zip(parts, middles, strict=True)
                ]
                lengths = np.sqrt(self.outward.bounds(weight, cells).modulus()) * self.outward.lengths(cells)
                tables.append(Table(first, middles, radii, lengths))
        return tables

    def offset(self, circle: Circle) -> complex:
        """The disc's centre less the shift."""
        return complex(circle.center - constant(self.shift))

    @cached_property
    def last(self) -> list[Enclosure]:
        """The terms of kappa**2 over their leading scale, on the cell that reaches to the end."""
        return self._far(self._views[-1][0])

    def _far(self, exprs: list[Expr]) -> list[Enclosure]:
        if not self.outward.is_sampled:
            return [self.outward.last_bounds(expr) for expr in exprs]
        found = []
        for expr in exprs:
            far = np.array([complex(value) for value in self.outward.cells.samples(expr)[-_LAST_SAMPLES:]])
            found.append(
                Enclosure(*(np.array([[part.min()], [part.max()]]) for part in (far.real, far.imag)))
            )
        return found

    @cached_property
    def lowest_limit(self) -> float | None:
        """For a real equation that is linear in lam, a lam below which kappa**2 > 0 on the last cell."""
        if len(self.last) != 2 or not self.last[1].real[1, 0] < 0:
            return None
        with np.errstate(all="ignore"):
            least = float(-(self.last[0] * self.last[1].inverse()).real[1, 0])
        return min(least, _HIGHEST_LIMIT) if math.isfinite(least) else None

    @cached_property
    def oscillates_at_threshold(self) -> bool:
        """Kneser's test: solutions have endless zeros if kappa**2 d**2 stays below some negative number."""
        if self.is_plain:
            return False
        strength = self._shifted[0] / self._langer
        if self.outward.is_sampled:  # the threshold is a sample from much further out
            return bool(
                self.outward.bounds(strength, Cells(np.sqrt([FARTHEST, 2 * FARTHEST]))).real[1, 0] < 0
            )
        return bool(self._far([self.outward.prepared(strength)])[0].real[1, 0] < 0)

    def vanishing(self) -> tuple[bool, bool]:
        """Whether the principal solution's y1 and y2 are known to tend to 0.

        In t they change at the rates ±G/2 - sqrt(G**2/4 + a b d**2), where G = 1 + g d. Both are negative if
        a b > 0 counts beside G**2. If lam's term counts, that holds for some lam, and then no condition can
        choose another solution at any. If nothing counts, one rate is 0 and the other is -|G|.
        """
        slope = 1 + self._slope * self.outward.offset
        terms = [(slope**2 + 1) * self._langer, *self._products]
        _, potential, *others = self._far(self._over_leading(terms)[0])
        if potential.real[0, 0] > 0 and potential.modulus()[0, 0] > _SETTLED:
            return True, True
        if any(term.modulus()[0, 0] > _SETTLED for term in others):
            return True, True
        if potential.parts[1][0, 0] > _SETTLED or potential.parts[1][1, 0] < -_SETTLED:
            return True, True
        low, high = (
            self._far([self.outward.prepared(slope)])[0].real[:, 0] * (-1) ** self.outward.span.is_bounded
        )
        return bool(max(low, high) < 0), bool(min(low, high) > 0)
