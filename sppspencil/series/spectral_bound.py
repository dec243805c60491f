"""A region that holds every eigenvalue of a scattering problem.

With mu = rate lam, the ratio r = v2/v1 of the left Jost solution solves r' = -2 mu r - Q - P r**2. Where r
stays finite, v1 has no zero and lam is no eigenvalue. docs/systems.md derives the two bounds used here.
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


@dataclass(frozen=True)
class _Samples:
    """|P| and Q along the whole interval, and Q's variations from the left end on."""

    widths: Array
    p: Array
    q: Array
    jumps: Array  # the sum of Q's jumps so far
    variation: Array  # Q's total variation so far
    bending: Array  # |Q'| plus the total variation of Q' so far


def spectral_bound(function: CharacteristicFunction) -> tuple[float, float]:
    """Bounds on Re mu and on |mu|."""
    origin = Circle(mpfr(0), mpfr(0))
    cuts = function.ends[0].cut(origin, _TAIL_DEPTH), function.ends[1].cut(origin, _TAIL_DEPTH)
    profiles = function.profiles_within(cuts)
    refinement, last = 2, None
    while refinement * sum(map(len, profiles)) <= _MAX_SAMPLES:
        samples = _sampled(function.spans, profiles, refinement)
        measures = np.array([samples.p.max(), samples.variation[-1], samples.widths @ samples.p])
        if last is not None and (np.abs(measures - last) <= _SETTLED * measures).all():
            real = math.sqrt(samples.p.max() * np.abs(samples.q).max())
            return _MARGIN * real, _MARGIN * _modulus_bound(samples, real)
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
        columns.append((widths, np.abs(p), q, np.append(slopes, slopes[-1]), np.arange(len(q)) == 0))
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
    """r = w + t, where w' = -2 mu w - Q is bounded by parts, once or twice, and |t|' <= |P| (|w| + |t|)**2."""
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
