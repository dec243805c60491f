"""What every kind of end offers, and the regular end, from which the other kinds inherit.

An end that is not regular either `is_open`, and can `start` at any s beyond its `cut`, or `has_series`,
and has an `expansion`. Eigenfunctions and scattering data need no more than that.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpc, mpq

from ...arithmetic.local import Circle
from ...arithmetic.power_series import Series
from ...arithmetic.precision import DOUBLE_BITS, Number, short_text, working_bits
from ...formulas.expression import ZERO, Expr
from ...problems.conditions import DIRICHLET, Row
from ..condition_series import weight_series
from ..panels import Setting
from ..profile import Array, Profile, closed_profile, open_profile
from ..spans import Span
from .outward import Outward

Vector: TypeAlias = tuple[Series, Series]

SPARE_DEPTH = 16  # bits by which a barrier's cut goes deeper, for the factors before the exponential
THRESHOLD_NOISE = 1e-9  # relative, of a threshold in doubles; a smaller real or imaginary part is rounding


class Cut(NamedTuple):
    """Where an end's span is cut, and which start was assumed in choosing that place."""

    s: Any  # an exact rational
    is_flat: bool = False
    is_exact: bool = False  # the start holds all that lies beyond
    lost: float = 0  # bits by which the start's error grows on the way in, as an outgoing wave shrinks
    seconds: float = 0  # the forecast for the start, if that counts beside the panels
    way: Any = None  # whatever else the end needs for its start


class Doubt(NamedTuple):
    """At this s of an end's span, its solution's y2 / y1 is within 2**error of the true one."""

    s: float
    error: float
    is_inverse: bool = False  # the ratio is y1 / y2


class Expansion(NamedTuple):
    """y1 = sigma**exponent F and y2 = sigma**exponent G / s**shear, for sigma = s / reach in [0, 1]."""

    reach: Any
    exponent: Number
    shear: int
    terms: tuple[list[Series], list[Series]]  # of F and of G, by the power of sigma
    errors: tuple[float, float]  # log2, of F and of G, besides those of their terms
    balance: float  # log2 of the usual |y2 / y1| at s = reach


class End:
    """alpha y1 + beta y2 = 0 at a finite end where A is integrable."""

    is_open = False  # whether the interval is cut short of this end
    has_series = False  # whether the panels begin where its `expansion` ends
    is_outgoing = False  # whether its solution is the wave that leaves, which may be the larger one
    continuum_from: Number = None  # a lam below which it makes no continuous spectrum, if it may make one

    def __init__(self, span: Span, side: int, row: Row | None, gauge: Expr | None = None) -> None:
        self.span, self.side, self.row, self.gauge = span, side, row or DIRICHLET, gauge

    @property
    def key(self) -> str:
        return ("left", "right")[self.side]

    @property
    def keeps_real(self) -> bool:
        """Whether its solution at conj(lam) is the conjugate one, if the equation and its row are real."""
        return True

    @property
    def is_regular(self) -> bool:
        """Whether the end is finite and all solutions have values there."""
        return not (self.is_open or self.has_series)

    @cached_property
    def profile(self) -> Profile:
        """The profile of this end's span."""
        return (open_profile if self.is_open else closed_profile)(self.span, self.gauge)

    @cached_property
    def outward(self) -> Outward:
        """The way out to an open end."""
        return Outward(self.span)

    @cached_property
    def thresholds(self) -> list[Number]:
        """The lam at which this end makes a continuous spectrum start."""
        return []

    def cut(self, circle: Circle, depth: float) -> Cut:
        """The place beyond which the span changes the solution by less than 2**-depth of its size."""
        return Cut(mpq(0 if self.span.runs_right == (self.side == 0) else 1))

    def require_analytic(self, circle: Circle) -> None:
        """A quick test, which raises Obstacle if this end has no solution to offer on the whole disc."""
        self.cut(circle, 0)

    def cut_for_zeros(self, circle: Circle, depth: float) -> Cut:
        """The same, if a change by a factor without zeros does not count."""
        return self.cut(circle, depth)

    def doubt(self, circle: Circle, cut: Cut, depth: float) -> Doubt | None:
        """What a cut of this depth leaves of its start's error, if the roundings may not cover that."""
        return None

    def fading(self, cut: Cut, circle: Circle, lams: Array) -> Array:
        """The bits by which a cut made for the whole disc matters less to a zero at each of these."""
        return np.full(len(lams), np.inf)

    def vanishing(self) -> tuple[bool, bool]:
        """Whether the principal solution's y1 and y2 are known to tend to 0 at a singular or infinite end."""
        raise NotImplementedError

    def expansion(self, setting: Setting, cut: Cut, allows: Callable[[Any], bool] = bool) -> Expansion:
        """The solution beside an end that `has_series`, with a reach up to the cut that the caller allows."""
        raise NotImplementedError

    def potential_beyond(self, growth: float = 0) -> tuple[Array, Array]:
        """For an open end in scattering: some s, and log2 of a bound on the integral of m beyond each.

        Here m = max(|P|, |Q|) exp(growth s).
        """
        raise NotImplementedError

    def jost_series(self, setting: Setting, own: int) -> tuple[Any, Vector] | None:
        """For an open end in scattering, if it has a series: an s, and a Jost solution there.

        That is the solution which tends to (exp(k x), 0) for own = 0, or to (0, exp(-k x)), over that factor.
        """
        return None

    def why_out_of_reach(self) -> str | None:
        """The reason to give if this end's cut is what makes a disc too costly."""
        return None

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        """The s at which the panels begin, and the Y there of the solution that this end allows."""
        alpha, beta = self.row
        entries = (beta, alpha) if alpha == ZERO and self.side == 0 else (-beta, alpha)
        first, second = (weight_series(entry, setting.circle, setting.bits) for entry in entries)
        return cut.s, (first, second)

    def _continuum_message(self) -> str:
        with working_bits(DOUBLE_BITS):
            texts = (short_text(mpc(_without_noise(complex(t)))) for t in self.thresholds)
            starts = " and ".join(dict.fromkeys(texts))
        return (
            f"the continuous spectrum, which starts at lam = {starts}, holds no eigenvalues that can be "
            "found; choose a region, or a count and near, that stays clear of it"
        )


def _without_noise(value: complex) -> complex:
    least = THRESHOLD_NOISE * abs(value)
    return complex(*(part if abs(part) > least else 0 for part in (value.real, value.imag)))
