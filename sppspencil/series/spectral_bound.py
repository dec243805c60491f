"""A region that holds every eigenvalue of a scattering problem.

With mu = rate lam, the ratio r = v2/v1 of the left Jost solution solves r' = -2 mu r - Q - P r**2. Where r
stays finite, v1 has no zero and lam is no eigenvalue. docs/systems.md derives the bounds used here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.precision import working_bits
from ..errors import SppsError
from ..problems.evaluate import evaluate
from .characteristic import CharacteristicFunction
from .profile import Array, Profile
from .spans import Span

_TAIL_DEPTH = 16  # bits; a lighter tail moves the bounds by far less than their margin
_MARGIN = 1.1  # for sampling
_SETTLED = 0.03  # change of the total variations when the samples are doubled
_MAX_SAMPLES = 2**18
_INSET = 2.0**-30  # keeps samples off the ends, where a formula may fail
_BISECTIONS = 12
_BITS = 128
_STRONG = 0.7  # |r| along the edge of a region that is declared free; a zero of v1 makes it infinite
_RELEVANT = 2.0**-6  # the mass of a tail that cannot move |r| by much
_STEP_PHASE = 0.4  # radians of exp(mu x) in a step
_MAX_WORK = 1e8  # steps times values of mu; beyond this the sweep costs more than it saves
_LINES = 24  # heights tried for the edge, each 1.25 times the last
_LINE_SAMPLES = 48


@dataclass(frozen=True)
class _Samples:
    """P and Q along the whole interval, and Q's variations from the left end on."""

    widths: Array
    upper: Array  # A12, which is P
    q: Array  # A21, which is -Q
    jumps: Array  # the sum of Q's jumps so far
    variation: Array  # Q's total variation so far
    bending: Array  # |Q'| plus the total variation of Q' so far

    @property
    def p(self) -> Array:
        return np.abs(self.upper)


def spectral_bound(function: CharacteristicFunction) -> tuple[float, float, float]:
    """An upper bound on Re mu, and a lower and an upper one on Im mu."""
    origin = Circle(mpfr(0), mpfr(0))
    profiles = function.profiles_within(function.cuts(origin, _TAIL_DEPTH))
    refinement, last = 2, None
    while refinement * sum(map(len, profiles)) <= _MAX_SAMPLES:
        samples = _sampled(function.spans, profiles, refinement)
        measures = np.array([samples.p.max(), samples.variation[-1], samples.widths @ samples.p])
        if last is not None and (np.abs(measures - last) <= _SETTLED * measures).all():
            real = math.sqrt(samples.p.max() * np.abs(samples.q).max())
            real, modulus = _MARGIN * real, _MARGIN * _modulus_bound(samples, real)
            below, above = (_last_strong_reflection(samples, real, side * modulus) for side in (-1, 1))
            return min(real, modulus), below, above
        refinement, last = 2 * refinement, measures
    raise SppsError(
        "the potential is unbounded or too rough to bound its eigenvalues; give a rectangle to search"
    )


def _sampled(spans: list[Span], profiles: list[Profile], refinement: int) -> _Samples:
    columns = []
    for span, profile in zip(spans, profiles, strict=True):
        edges = profile.edges if span.is_bounded else np.concatenate([[0], profile.edges])
        s = np.interp(
            np.linspace(_INSET, len(edges) - 1 - _INSET, (len(edges) - 1) * refinement + 1),
            np.arange(len(edges)),
            edges,
        )
        with working_bits(_BITS):
            xs = span.positions([mpfr(value) for value in (s if span.runs_right else s[::-1])])[0]
            widths = np.array([float(b - a) for a, b in zip(xs, xs[1:], strict=False)] + [0.0])
            p, q = (np.array([complex(v) for v in evaluate(entry[0], xs)]) for entry in span.matrix[1:3])
        slopes = np.diff(q) / widths[:-1]
        columns.append((widths, p, q, np.append(slopes, slopes[-1]), np.arange(len(q)) == 0))
    widths, p, q, slopes, is_first = (np.concatenate(column) for column in zip(*columns, strict=True))
    changes = np.abs(np.diff(q, prepend=0))
    bending = np.abs(slopes) + np.cumsum(np.abs(np.diff(slopes, prepend=0)))
    return _Samples(widths, p, q, np.cumsum(changes * is_first), np.cumsum(changes), bending)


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
    """r = w + t, where w' = -2 mu w - Q is bounded by parts, and |t|' <= |P| (|w| + |t|)**2."""
    size = np.abs(samples.q)
    once = (size + samples.variation) / (2 * modulus)
    twice = (size + samples.jumps) / (2 * modulus) + samples.bending / (4 * modulus**2)
    rest = 0.0
    for linear, mass in zip(
        np.minimum(once, twice).tolist(), (samples.p * samples.widths).tolist(), strict=True
    ):
        ratio = linear + rest
        if ratio * mass >= 1:
            return True
        rest = ratio / (1 - ratio * mass) - linear
    return False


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
    axis = np.linspace(0, far, math.ceil(4 * length * abs(far)) + 2)  # r varies on the scale 1 / length
    if steps * (len(axis) + _LINES * _LINE_SAMPLES) > _MAX_WORK:
        return far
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
        for upper, lower in zip(
            uppers, lowers, strict=True
        ):  # Strang splitting, with a Cayley step for P and Q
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
