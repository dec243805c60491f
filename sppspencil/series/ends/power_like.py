"""A second-order equation at an end where its solutions go like powers, in the logarithm t of the distance.

There Liouville's normal form is v'' = (kappa**2 + e(t, lam)) v, where 2 kappa is the exponents' difference.
If they differ, that is a barrier. Whether or not they do, the principal solution has v'/v = -kappa at T, to
within twice the integral of |e| beyond, once that of (1 + t) |e| is small. The nearer cut is taken.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import ONE, Series
from ...arithmetic.precision import Number, log2_abs, log2_sum, working_bits
from ...errors import InputError
from ...formulas.calculus import derivative, log_derivative
from ...formulas.enclosure import both
from ...formulas.evaluate import constant, value_at
from ...formulas.expression import ZERO, Expr, X
from ...formulas.intervals import Array
from ...problems.conditions import Row
from ..panels import Setting
from ..profile import Profile, open_profile
from ..spans import Span
from .barrier import BarrierEnd
from .outward import FARTHEST, log2_beyond, log2_on_disc
from .regular import SPARE_DEPTH, Cut, Vector

_PROFILE_REACH = 128  # in t; farther out, a profile's precision cannot tell x from a finite end
_GUARD_BITS = 64
_FAST_BITS = 2**16  # by which e has fallen on the last cell, if it falls exponentially


def near_part(whole: Profile) -> Profile:
    """A stretched span's profile, with one empty cell for all that lies so far out that lam hardly counts."""
    near = whole.part(0, min(len(whole), int(np.searchsorted(whole.edges, _PROFILE_REACH))))
    square, drift = (np.pad(rows, ((0, 1), (0, 0))) for rows in (near.square, near.drift))
    upper, lower = (
        np.pad(logs, ((0, 1), (0, 0)), constant_values=-np.inf) for logs in (near.upper, near.lower)
    )
    return Profile(np.append(near.edges, FARTHEST), square, drift, upper, lower)


class PowerLikeEnd(BarrierEnd):
    """The principal solution, on a span that `logarithms` has stretched."""

    def __init__(self, span: Span, side: int, row: Row | None) -> None:
        super().__init__(span, side, row)
        if self.thresholds:
            raise InputError(
                f"interval: at the {self.key} end the solutions' exponent depends on lam, so the spectrum is "
                f'continuous; move that end, or for the waves that leave it set {self.key} = "outgoing"'
            )

    @cached_property
    def profile(self) -> Profile:
        return near_part(open_profile(self.span, None, in_normal_form=not self.form.is_plain))

    @cached_property
    def _normal_form(self) -> tuple[Expr, Expr, list[Expr]]:
        """a, g and the terms of v''/v, as functions of t."""
        (upper,), lower = ([self.outward.in_r(c) * self.span.scale for c in e] for e in self.span.matrix[1:3])
        g = log_derivative(upper)
        first, *others = (upper * c for c in lower)
        return upper, g, [first + g**2 / 4 - derivative(g) / 2, *others]

    @cached_property
    def _limit(self) -> tuple[Expr, list[Array]] | None:
        """kappa**2, and bounds on log2 of each term of e; None unless those fall exponentially."""
        outward, terms = self.outward, self._normal_form[2]
        found = [pair for term in terms if (pair := outward.limit(term))]
        if outward.is_sampled or len(found) < len(terms) or any(limit != ZERO for limit, _ in found[1:]):
            return None
        rests = [both(term - limit, rest) for term, (limit, rest) in zip(terms, found, strict=True)]
        vanishing = terms[0] - found[0][0], *terms[1:]
        if not all(outward.last_size(outward.prepared(term * X**4)) < -_FAST_BITS for term in vanishing):
            return None
        return found[0][0], [outward.log2_size(rest, outward.cells)[:-1] for rest in rests]

    def _remainders(self, circle: Circle) -> Array:
        """log2 of twice the integral of (1 + t) |e| beyond each edge."""
        edges = self.outward.cells.edges[:-1]
        if not self._limit:
            return np.full(len(edges) - 1, np.inf)
        weights = np.log2((1 + edges[1:]) * np.diff(edges))
        return 1 + log2_beyond(log2_on_disc(self._limit[1], circle) + weights)

    def cut(self, circle: Circle, depth: float) -> Cut:
        self.barrier(circle)  # which raises if the end is oscillatory
        places = np.flatnonzero(self._remainders(circle) <= -depth - SPARE_DEPTH)
        if not len(places):
            return super().cut(circle, depth)
        cuts = [Cut(self.outward.cut_beyond(self.outward.cells.edges[places[0]]), is_flat=True)]
        with suppress(Obstacle):
            cuts.append(super().cut(circle, depth))
        return min(cuts, key=lambda cut: cut.s)

    def ratio(self, setting: Setting, s: Any) -> tuple[Number, float]:
        """y2 / y1 at an s behind the barrier, and log2 of how far off that may be."""
        upper, g, terms = self._normal_form
        place = int(np.searchsorted(self.outward.cells.edges, float(s), "right")) - 1
        remainder = float(self._remainders(setting.circle)[place])
        with working_bits(2 * setting.bits + _GUARD_BITS + self.span.cancelled_bits(float(s))):
            a, slope = value_at(upper, mpfr(s)), value_at(g, mpfr(s))
            if self._limit and remainder < -1:
                kappa, doubt = gmpy2.sqrt(mpc(constant(self._limit[0]))), remainder
            else:
                square = sum(value_at(c, mpfr(s)) * setting.circle.center**k for k, c in enumerate(terms))
                kappa = gmpy2.sqrt(mpc(square))
                doubt = 2 + log2_sum(log2_abs(kappa), -math.log2(s))
            return (slope / 2 - kappa) / a, doubt - log2_abs(a)

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        value, error = self.ratio(setting, cut.s)
        ratio = Series.from_numbers([value], setting.bits + _GUARD_BITS, error)
        return cut.s, (ONE, ratio if cut.is_flat else ratio.without_error())
