"""A region that holds every eigenvalue of a scattering problem.

With mu = rate lam, the ratio r = v2/v1 of the left Jost solution solves r' = -2 mu r - Q - P r**2. Where r
stays finite, v1 has no zero and lam is no eigenvalue. docs/systems.md derives the bounds used here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.local import Circle
from ..arithmetic.precision import working_bits
from ..errors import SppsError
from ..problems.evaluate import evaluate
from ..progress import heartbeat
from .characteristic import CharacteristicFunction
from .fit import Integrand
from .profile import Array, Profile, ascending
from .spans import Span, split_point

_TAIL_DEPTH = 16  # bits; a lighter tail moves the bounds by far less than their margin
_MARGIN = 1.1  # for sampling
_SETTLED = 0.03  # change of the total variations when the samples are doubled
_MAX_SAMPLES = 2**18
_RESOLVED_BITS = 18  # of the potential's mass; a wave lighter than this on each piece binds nothing
_RESOLVED_DEGREE = 11
_CELLS_PER_FIT = 4  # each then holds about a radian
_TOO_ROUGH = "the potential is unbounded or too rough to bound its eigenvalues; give a rectangle to search"
_INSET = 2.0**-30  # keeps samples off the ends, where a formula may fail
_BISECTIONS = 12
_BITS = 128
_STRONG = 0.7  # |r| along the edge of a region that is declared free; a zero of v1 makes it infinite
_RELEVANT = 2.0**-6  # the mass of a tail that cannot move |r| by much
_CLEAR_OF_TURNING = 1.5  # |mu| over sqrt|P Q|; beyond this the fixed point is smooth in x and in mu
_DIRECTIONS = np.exp(1j * np.pi * np.linspace(-0.5, 0.5, 5))  # of mu
_MOST_GROWTH = 100  # e-foldings; keeps doubles finite
_STEP_PHASE = 0.7  # radians of exp(mu x) in a step
_AXIS_SAMPLES = 1.5  # per unit of mu times length; twice what r's fastest wave needs
_MAX_WORK = 4e9  # steps times values of mu: a minute or two, and a search would take far longer
_LINES = 24  # heights tried for the edge, each 1.25 times the last
_LINE_SAMPLES = 48


@dataclass(frozen=True)
class _Samples:
    """P and Q along the whole interval."""

    widths: Array  # to the next sample; 0 at the end of a span
    upper: Array  # A12, which is P
    q: Array  # A21, which is -Q

    @property
    def p(self) -> Array:
        return np.abs(self.upper)


def spectral_bound(function: CharacteristicFunction) -> tuple[float, float, float]:
    """An upper bound on Re mu, and a lower and an upper one on Im mu."""
    origin = Circle(mpfr(0), mpfr(0))
    profiles = function.profiles_within(function.cuts(origin, _TAIL_DEPTH))
    grids = [_resolving(span, profile) for span, profile in zip(function.spans, profiles, strict=True)]
    refinement, last = 2, None
    while refinement * sum(map(len, grids)) <= _MAX_SAMPLES:
        samples = _sampled(function.spans, grids, refinement)
        measures = np.array([samples.p.max(), _variation(samples.q)[-1], samples.widths @ samples.p])
        if last is not None and (np.abs(measures - last) <= _SETTLED * measures).all():
            real = math.sqrt(samples.p.max() * np.abs(samples.q).max())
            real, modulus = _MARGIN * real, _MARGIN * _modulus_bound(samples, real)
            above = _last_strong_reflection(samples, real, modulus)
            below = (
                -above
                if function.survey.has_real_matrix
                else _last_strong_reflection(samples, real, -modulus)
            )
            return min(real, modulus), below, above
        refinement, last = 2 * refinement, measures
    raise SppsError(_TOO_ROUGH)


def _resolving(span: Span, profile: Profile) -> Array:
    """Edges in s that resolve P and Q. Evenly spaced samples alone could take a fast wave for a constant."""
    edges = [0.0, *profile.edges]
    for (expr, *_), masses in zip(span.matrix[1:3], (profile.upper, profile.lower), strict=True):
        waiting = [(mpq(0), mpq(profile.edges[-1]))]
        total = max(Integrand(span, *waiting[0], expr).size(), np.nanmax(masses[:, 0], initial=-np.inf))
        while waiting and total > -np.inf:
            heartbeat()
            start, end = waiting.pop()
            if Integrand(span, start, end, expr).fit(total - _RESOLVED_BITS, _RESOLVED_DEGREE) is None:
                waiting += [(start, middle := split_point(start, end)), (middle, end)]
            else:
                edges += np.linspace(float(start), float(end), _CELLS_PER_FIT + 1).tolist()
            if len(edges) > _MAX_SAMPLES / 4:
                raise SppsError(_TOO_ROUGH)
    return ascending(edges)


def _sampled(spans: list[Span], grids: list[Array], refinement: int) -> _Samples:
    columns = []
    for span, edges in zip(spans, grids, strict=True):
        s = np.interp(
            np.linspace(_INSET, len(edges) - 1 - _INSET, (len(edges) - 1) * refinement + 1),
            np.arange(len(edges)),
            edges,
        )
        with working_bits(_BITS):
            xs = span.positions([mpfr(value) for value in (s if span.runs_right else s[::-1])])[0]
            widths = np.array([float(b - a) for a, b in zip(xs, xs[1:], strict=False)] + [0.0])
            p, q = (np.array([complex(v) for v in evaluate(entry[0], xs)]) for entry in span.matrix[1:3])
        columns.append((widths, p, q))
    return _Samples(*(np.concatenate(column) for column in zip(*columns, strict=True)))


def _variation(values: Array) -> Array:
    """The total variation so far, from a start at 0."""
    return np.cumsum(np.abs(np.diff(values, prepend=0)))


def _modulus_bound(samples: _Samples, start: float) -> float:
    if not start:
        return 0.0
    low, high = start / 2**_BISECTIONS, start
    while _may_blow_up(samples, high):
        low, high = high, 2 * high
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _may_blow_up(samples, middle) else (low, middle)
    return high


def _may_blow_up(samples: _Samples, modulus: float) -> bool:
    """Whether r may be infinite for this |mu|, by an expansion about 0 and by one about r's fixed point."""
    if _stays_finite(samples, samples.q / (2 * modulus), modulus, 0, is_about_zero=True):
        return False
    product = samples.upper * samples.q
    if np.abs(product).max() > (modulus / _CLEAR_OF_TURNING) ** 2:
        return True
    for mu in modulus * _DIRECTIONS:
        rate = mu * np.sqrt(1 + product / mu**2)
        growth = -2 * np.minimum(rate.real, 0) @ samples.widths
        if not _stays_finite(samples, samples.q / (mu + rate), rate, growth, is_about_zero=False):
            return True
    return False


def _stays_finite(samples: _Samples, fixed: Array, rate: Any, growth: float, is_about_zero: bool) -> bool:
    """r = fixed + w + t, where w' = -2 rate w - fixed' is bounded by parts, and t' is quadratic."""
    is_inside = samples.widths > 0
    steps = np.diff(fixed, append=fixed[-1])
    lag = steps / np.where(is_inside, samples.widths, np.inf) / (2 * rate)
    jumps = abs(fixed[0]) + np.cumsum(np.abs(steps) * ~is_inside)
    linear = np.minimum(_variation(fixed), jumps + np.abs(lag) + _variation(lag))
    linear += is_about_zero * np.abs(fixed)
    factor, rest = math.exp(min(growth, _MOST_GROWTH)), 0.0
    for size, mass in zip(
        (factor * linear).tolist(), (factor * samples.p * samples.widths).tolist(), strict=True
    ):
        ratio = size + rest
        if ratio * mass >= 1:
            return False
        rest = ratio / (1 - ratio * mass) - size
    return True


def _last_strong_reflection(samples: _Samples, real: float, far: float) -> float:
    """The Im mu, between 0 and `far`, beyond which there is no eigenvalue.

    If |r| < 1 for all x on the edge of the half-strip beyond it, no pole of r can enter as x grows.
    """
    if not far:
        return 0.0
    balance = math.sqrt(samples.p.max() / np.abs(samples.q).max())
    x = np.cumsum(samples.widths) - samples.widths
    masses = np.maximum(samples.p / balance, np.abs(samples.q) * balance) * samples.widths
    is_relevant = (np.cumsum(masses) > _RELEVANT) & (np.cumsum(masses[::-1])[::-1] > _RELEVANT)
    if not is_relevant.any():
        return far
    first, last = np.flatnonzero(is_relevant)[[0, -1]]
    length = x[min(last + 1, len(x) - 1)] - x[first]
    steps = math.ceil(length * (abs(far) + real) / _STEP_PHASE)
    count = math.ceil(_AXIS_SAMPLES * length * abs(far)) + _LINE_SAMPLES
    if steps * (count + _LINES * _LINE_SAMPLES) > _MAX_WORK:
        raise SppsError("the potential is too tall or too long to bound its eigenvalues; give a rectangle")
    axis = np.linspace(0, far, count)
    heights = far * 1.25 ** -np.arange(1, _LINES + 1)
    lines = real * np.linspace(0, 1, _LINE_SAMPLES) ** 2 + 1j * heights[:, None]
    mu = np.concatenate([1j * axis, lines.ravel()])
    edges = np.linspace(x[first], x[first] + length, steps + 1)
    uppers, lowers = (
        _cell_integrals(x, samples.widths, f, edges) for f in (samples.upper / balance, samples.q * balance)
    )
    turn = np.exp(-2 * mu * length / steps)
    ratio, largest = np.zeros_like(mu), np.zeros(len(mu))
    with np.errstate(all="ignore"):
        # Strang splitting, with a Cayley step for P and Q.
        for upper, lower in zip(uppers, lowers, strict=True):
            heartbeat()
            diagonal = 1 + upper * lower / 4
            ratio = (diagonal * ratio + lower) / (diagonal + upper * ratio) * turn
            largest = np.fmax(largest, np.abs(ratio))
    is_strong = largest >= _STRONG
    least = np.abs(axis[is_strong[: len(axis)]]).max(initial=0)
    is_free = ~is_strong[len(axis) :].reshape(lines.shape).any(axis=1) & (np.abs(heights) > least)
    return float(heights[is_free][-1]) if is_free.any() else far


def _cell_integrals(x: Array, widths: Array, values: Array, edges: Array) -> list[complex]:
    trapezoids = (values + np.roll(values, -1)) / 2 * widths
    integrals: list[complex] = np.diff(np.interp(edges, x, np.cumsum(trapezoids) - trapezoids)).tolist()
    return integrals
