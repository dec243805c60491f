"""A span seen in double precision, through the WKB approximation Y ~ exp(integral of (drift ± kappa)).

It guides choices of precision and of where to look. It sets no digit, and rules nothing out.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ..arithmetic.precision import Number, log2_abs, working_bits
from ..formulas.evaluate import evaluate
from ..formulas.expression import Expr, add
from ..formulas.intervals import Array as Array
from .spans import Span

_BITS = 256  # room for sin(x) and finite differences at the ladder's far end
_EVEN_CELLS = 32
_CELLS_PER_TABLE = 256  # shared by its spans, besides two each
_ROUGH_OCTAVES = 20
LADDER_OCTAVES = 110  # covers lengths from 1e-33 to 1e33
_STEPS_PER_OCTAVE = 8
_WELL_HALVINGS = 30  # finds the floor of a well 1e-9 as wide as it is far
_RESOLVED = 0.01  # square radians that the potential's change adds across a cell
_STEEP = 16  # the same, above which a bounded span's cells are halved about a well
_ROUNDING = 1e-12  # of a height in doubles
_MAX_WELLS = 16  # more minima than this are the ripples of an oscillating potential
_HUGE = 1e200  # a cell this deep in a barrier ends the ladder, before doubles overflow
_OPEN_RANGE = 2.0**-300  # under the 1 / length**2 of a whole ladder
_NEAR = 16  # the factor by which a search's first disc may miss the eigenvalues
_STEP_BITS = 60  # of finite differences


@dataclass(frozen=True)
class Profile:
    """Cells of a span. Polynomials in lam are rows of coefficients, already integrated over the cell."""

    edges: Array  # in s, ascending
    square: Array  # (kappa ds)**2
    drift: Array  # (trace / 2 - gauge lam) dx
    upper: Array  # log2 |A12 dx| for each power of lam
    lower: Array  # log2 |A21 dx|

    def __len__(self) -> int:
        return len(self.square)

    def part(self, first: int, last: int) -> Profile:
        """The cells from `first` up to, but without, `last`."""
        rows = {name: getattr(self, name)[first:last] for name in ("square", "drift", "upper", "lower")}
        return replace(self, edges=self.edges[first : last + 1], **rows)

    def kappa(self, lams: Array) -> Array:
        """kappa ds with Re >= 0, as [cell, lam]."""
        kappa: Array = np.sqrt(at_each(self.square, lams))
        return kappa


def at_each(polynomials: Array, lams: Array) -> Array:
    """The values of each row's polynomial, as [row, lam]."""
    values = np.zeros((len(polynomials), len(lams)), dtype=complex)
    for column in polynomials.T[::-1]:
        values = values * lams + column[:, None]
    return values


@np.errstate(all="ignore")
def least_lam(span: Span, profile: Profile, is_open: bool) -> float:
    """About the least |lam| at which a term in lam of kappa**2 counts on some cell; inf if none ever does.

    It counts if it passes both the constant term and 1 / length**2. Far out towards an open end any lam
    may, so there the result is held within _OPEN_RANGE of the largest such |lam|, or of 1.
    """
    lengths = (1 / (span.share or 1) if span.is_bounded else profile.edges[1:]) / np.diff(profile.edges)
    sizes = np.abs(profile.square) * lengths[:, None] ** 2
    lams = ((1 + sizes[:, :1]) / sizes[:, 1:]) ** (1 / np.arange(1, sizes.shape[1]))
    lams = np.fmin.reduce(lams, axis=1, initial=np.inf)
    floor = _OPEN_RANGE * min(1.0, lams[np.isfinite(lams)].max(initial=0)) if is_open else 0
    return float(max(floor, lams.min(initial=np.inf)))


@np.errstate(all="ignore")
def large_constant(profiles: list[Profile], lam_size: float) -> Number | None:
    """The least V / w, if it is about as large as lam, and so flat and large that doubles see only noise.

    Rounding kappa**2 adds sqrt(epsilon) times the integral of sqrt|V| to the phase, over the flat cells.
    """
    terms = [profile.square[:, :2] for profile in profiles if profile.square.shape[1] > 1]
    constant, linear = np.concatenate([np.zeros((0, 2)), *terms]).T
    levels = -constant / linear
    level = min(levels[np.isfinite(levels)].tolist(), key=abs, default=0)
    is_flat = np.abs(levels - level) <= _ROUNDING * abs(level)
    is_noisy = np.sqrt(np.finfo(float).eps * np.abs(constant[is_flat])).sum() > 1
    return gmpy2.mpc(level) if is_noisy and lam_size / _NEAR < abs(level) < lam_size * _NEAR else None


def ascending(points: Iterable[float]) -> Array:
    """Sorted and without repeats. np.unique would import numpy.ma, which takes as long as a small search."""
    return np.array(sorted(set(points)))


def closed_profile(span: Span, gauge: Expr | None) -> Profile:
    """The profile of a bounded span."""
    grading = 2.0 ** -np.arange(_ROUGH_OCTAVES if span.is_rough else 0)
    count = min(_EVEN_CELLS, 2 + int(_CELLS_PER_TABLE * (span.share or 1)))
    edges = ascending([*np.linspace(0, 1, count + 1), *grading, *map(float, span.probes)])
    profile = _sampled(span, edges, gauge, in_normal_form=False)
    for _ in range(_WELL_HALVINGS if span.is_second_order else 0):
        if not (points := _beside_steep_wells(profile)):
            break
        profile = _sampled(span, ascending([*profile.edges, *points]), gauge, in_normal_form=False)
    return profile


@np.errstate(all="ignore")
def _beside_steep_wells(profile: Profile) -> list[float]:
    """The middles of the cells around each floor of the potential that its cell does not resolve."""
    widths = np.diff(profile.edges)
    heights = profile.square[:, 0].real / widths**2
    beside = np.pad(heights, 1, mode="edge")
    rises = np.array([beside[:-2], beside[2:]]) - heights
    floors = np.flatnonzero((rises.min(axis=0) >= 0) & (rises.max(axis=0) * widths**2 > _STEEP))
    is_noise = rises.max(axis=0)[floors] <= _ROUNDING * np.abs(heights[floors])
    cells = (floors[~is_noise, None] + np.arange(-1, 2)).clip(0, len(widths) - 1).ravel()
    return list(profile.edges[cells] + widths[cells] / 2) if len(floors) <= _MAX_WELLS else []


def open_profile(span: Span, gauge: Expr | None, in_normal_form: bool = False) -> Profile:
    """The profile on a geometric ladder, towards infinity or towards a bounded span's origin."""
    steps = LADDER_OCTAVES * _STEPS_PER_OCTAVE
    ladder = 2.0 ** (np.arange(-steps, 1 if span.is_bounded else steps + 1) / _STEPS_PER_OCTAVE)
    edges = ascending([*ladder, *(s for s in map(float, span.probes) if ladder[0] < s < ladder[-1])])
    if gauge is None:
        edges = ascending([*edges, *_wells(span, edges)])
    profile = _sampled(span, edges, gauge, in_normal_form)
    usable = (np.abs(profile.square) < _HUGE).all(axis=1)
    if usable.all():
        return profile
    if span.is_bounded:
        return profile.part(np.flatnonzero(~usable)[-1] + 1, len(profile))
    return profile.part(0, np.flatnonzero(~usable)[0])


def _wells(span: Span, edges: Array) -> list[float]:
    """Points that close in on the potential's local minima, which a ladder can step over."""
    a12, a21 = span.matrix[1:3]
    potential = a12[0] * a21[0]

    def heights(points: list[float]) -> list[Number]:
        with working_bits(_BITS):
            return [v.real for v in evaluate(potential, span.positions([mpfr(s) for s in points])[0])]

    values = heights(list(edges))
    minima = [k for k in range(1, len(edges) - 1) if values[k - 1] > values[k] < values[k + 1]]
    points = []
    for k in sorted(minima, key=values.__getitem__)[:_MAX_WELLS]:
        low, high = edges[k - 1], edges[k + 1]
        for _ in range(_WELL_HALVINGS):
            five = list(np.linspace(low, high, 5))
            levels = heights(five)
            best = min(range(1, 4), key=levels.__getitem__)
            low, high = five[best - 1], five[best + 1]
            points += five
            (slope,) = span.positions([mpfr(high)])[1]
            if (max(levels) - levels[best]) * (slope * (high - low)) ** 2 < _RESOLVED:
                break
    return points


def _sampled(span: Span, edges: Array, gauge: Expr | None, in_normal_form: bool) -> Profile:
    split, a12, a21, drift = span.without_trace(gauge)
    products = [
        (i + j, f * g)
        for u, v in ((split, split), (a12, a21))
        for i, f in enumerate(u)
        for j, g in enumerate(v)
    ]
    square = [
        add(*(f for k, f in products if k == power)) for power in range(max(k for k, _ in products) + 1)
    ]
    with working_bits(_BITS):
        middles = [mpfr(s) for s in (edges[1:] + edges[:-1]) / 2]
        xs, slopes = span.positions(middles)
        steps = [abs(slope) * width for slope, width in zip(slopes, np.diff(edges).tolist(), strict=True)]
        memo: dict[Expr, Any] = {}

        def table(exprs: Any, power: int, convert: Any) -> Array:
            columns = [evaluate(expr, xs, memo) for expr in exprs]
            return np.array(
                [[convert(v * dx**power) for v, dx in zip(c, steps, strict=True)] for c in columns]
            ).T

        squares = table(square, 2, complex)
        if in_normal_form:
            squares[:, 0] += liouville_terms(span, edges)
        return Profile(edges, squares, table(drift, 1, complex), table(a12, 1, _size), table(a21, 1, _size))


def _size(value: Number) -> float:
    return log2_abs(value) if gmpy2.is_finite(value) else float("nan")


def log_slopes(span: Span, points: list[Number]) -> list[tuple[Number, Number]]:
    """g and g' at each s, where g is the logarithmic derivative in s of A12 dx/ds."""
    (leading,) = span.matrix[1]
    if not leading.variables and span.root == 1:
        return [(mpfr(0), mpfr(0))] * len(points)
    with working_bits(2 * _BITS):  # g' is about 1/s**2, and is seen through a step that is under 1
        steps = [gmpy2.mul_2exp(min(s, mpfr(1)), -_STEP_BITS) for s in points]
        columns = []
        for side in (-1, 0, 1):
            xs, slopes = span.positions([s + side * step for s, step in zip(points, steps, strict=True)])
            columns.append(
                [value * slope for value, slope in zip(evaluate(leading, xs), slopes, strict=True)]
            )
        return [
            ((after - before) / (2 * step * here), (before * after / here**2 - 1) / step**2)
            for before, here, after, step in zip(*columns, steps, strict=True)
        ]


def liouville_terms(span: Span, edges: Array) -> Array:
    """What a varying p adds to (kappa ds)**2, with Langer's 1/(4 s**2) for a logarithmic ladder."""

    def terms() -> Array:
        with working_bits(_BITS):
            points = [mpfr(s) for s in (edges[1:] + edges[:-1]) / 2]
            slopes = zip(points, log_slopes(span, points), strict=True)
            densities = [complex(g * g / 4 - bend / 2 + 1 / (4 * s * s)) for s, (g, bend) in slopes]
        return np.asarray(np.diff(edges) ** 2 * densities)

    return span.remembered(("liouville", edges.tobytes()), terms)
