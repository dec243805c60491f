"""A region that holds every eigenvalue of a scattering problem.

With mu = rate lam, the ratio r = v2/v1 of the left Jost solution solves r' = -2 mu r - Q - P r**2. Where r
stays finite, v1 has no zero and lam is no eigenvalue. docs/whole-spectrum.md derives the bounds used here.
Those on |mu| and Im mu are computed in doubles for a broken line close to the potential, with margins.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import SppsError
from ..formulas.intervals import Array
from ..runtime.progress import heartbeat
from ..series.characteristic import CharacteristicFunction
from .broken_line import Potential, potential_of

_MARGIN = 1.1  # keeps |a| on the region's edge above what the broken line leaves out
_BISECTIONS = 12
_STRONG = 0.7  # |r| along the edge of a region that is declared free; a zero of v1 makes it infinite
_RELEVANT = 2.0**-6  # the integral of a tail that cannot move |r| by much
_CLEAR_OF_TURNING = 1.5  # |mu| over sqrt|P Q|; beyond this the fixed point is smooth in x and in mu
_DIRECTIONS = np.exp(1j * np.pi * np.linspace(-0.5, 0.5, 5))  # of mu
_MOST_GROWTH = 100  # e-foldings; keeps doubles finite
_STEP_PHASE = 0.7  # radians of exp(mu x) in a step
_AXIS_SAMPLES = 1.5  # per unit of mu times length
_MAX_WORK = 4e9  # steps times values of mu: a minute or two, and a search would take far longer
_LINES = 24  # heights tried for the edge
_HEIGHT_RATIO = 1.25  # between them, and so about the most by which the region is too tall
_LINE_RATIO = 1.25  # between samples of Re mu; a zero shows in r as far away as it is from the axis


def spectral_bound(function: CharacteristicFunction) -> tuple[float, float, float]:
    """An upper bound on Re mu, and a lower and an upper one on Im mu."""
    potential = potential_of(function)
    real = math.sqrt(potential.heights[0]) * math.sqrt(potential.heights[1])
    modulus = _MARGIN * _modulus_bound(potential, real)
    above = _last_strong_reflection(potential, real, modulus)
    below = -above if function.survey.has_real_matrix else _last_strong_reflection(potential, real, -modulus)
    return min(real, modulus), below, above


def _variation(values: Array) -> Array:
    """The total variation so far, from a start at 0."""
    return np.cumsum(np.abs(values - np.concatenate([[0], values[:-1]])))


def _modulus_bound(potential: Potential, start: float) -> float:
    if not start:
        return 0.0
    low, high = start / 2**_BISECTIONS, start
    while _may_blow_up(potential, high):
        low, high = high, 2 * high
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _may_blow_up(potential, middle) else (low, middle)
    return high


def _may_blow_up(potential: Potential, modulus: float) -> bool:
    """Whether r may be infinite for this |mu|, by an expansion about 0 and by one about r's fixed point."""
    if _stays_finite(potential, potential.lower / (2 * modulus), modulus, 0, is_about_zero=True):
        return False
    product = potential.upper * potential.lower
    if np.abs(product).max() > (modulus / _CLEAR_OF_TURNING) ** 2:
        return True
    for mu in modulus * _DIRECTIONS:
        rate = mu * np.sqrt(1 + product / mu**2)
        growth = -2 * np.minimum(rate.real, 0) @ potential.widths
        if not _stays_finite(potential, potential.lower / (mu + rate), rate, growth, is_about_zero=False):
            return True
    return False


def _stays_finite(potential: Potential, fixed: Array, rate: Any, growth: float, is_about_zero: bool) -> bool:
    """r = fixed + w + t, where w' = -2 rate w - fixed' is bounded by parts, and t' is quadratic."""
    is_inside = potential.widths > 0
    steps = np.concatenate([fixed[1:], fixed[-1:]]) - fixed
    lag = steps / np.where(is_inside, potential.widths, np.inf) / (2 * rate)
    jumps = abs(fixed[0]) + np.cumsum(np.abs(steps) * ~is_inside)
    linear = np.minimum(_variation(fixed), jumps + np.abs(lag) + _variation(lag))
    linear += is_about_zero * np.abs(fixed)
    factor, rest = math.exp(min(growth, _MOST_GROWTH)), 0.0
    for size, integral in zip(
        (factor * linear).tolist(),
        (factor * np.abs(potential.upper) * potential.widths).tolist(),
        strict=True,
    ):
        ratio = size + rest
        if ratio * integral >= 1:
            return False
        rest = ratio / (1 - ratio * integral) - size
    return True


def _last_strong_reflection(potential: Potential, real: float, far: float) -> float:
    """The Im mu, between 0 and `far`, beyond which there is no eigenvalue.

    If |r| < 1 for all x on the edge of the half-strip beyond it, no pole of r can enter as x grows.
    On the axis v2 is a sum of waves no faster than exp(mu length). So by Bernstein's inequality it is
    within (spacing length)**2 max|v2| / 8 of the line between two samples: |r| < 0.7 at both gives
    |r| < 0.82 between them, if |v1|**2 + |v2|**2 = 1.
    """
    if not far:
        return 0.0
    balance = math.sqrt(potential.heights[0]) / math.sqrt(potential.heights[1])
    x = np.cumsum(potential.widths) - potential.widths
    integrals = (
        np.maximum(np.abs(potential.upper) / balance, np.abs(potential.lower) * balance) * potential.widths
    )
    is_relevant = (np.cumsum(integrals) > _RELEVANT) & (np.cumsum(integrals[::-1])[::-1] > _RELEVANT)
    if not is_relevant.any():
        return far
    first, last = np.flatnonzero(is_relevant)[[0, -1]]
    length = x[min(last + 1, len(x) - 1)] - x[first]
    steps = math.ceil(length * (abs(far) + real) / _STEP_PHASE)
    spacing = 1 / (_AXIS_SAMPLES * length + _LINES / real)
    count = math.ceil(abs(far) / spacing) + 1
    across = np.append(
        0, np.geomspace(spacing / 2, real, math.ceil(math.log(2 * real / spacing, _LINE_RATIO)))
    )
    if steps * (count + _LINES * len(across)) > _MAX_WORK:
        raise SppsError("the potential is too tall or too long to bound its eigenvalues; give a rectangle")
    axis = np.linspace(0, far, count)
    heights = far * _HEIGHT_RATIO ** -np.arange(1, _LINES + 1)
    lines = across + 1j * heights[:, None]
    mu = np.concatenate([1j * axis, lines.ravel()])
    edges = np.linspace(x[first], x[first] + length, steps + 1)
    uppers, lowers = (
        _cell_integrals(x, potential.widths, f, edges)
        for f in (potential.upper / balance, potential.lower * balance)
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
