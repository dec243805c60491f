"""How many bits, and roughly how many seconds, an expansion on a disc will take."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic.local import Circle, Forecast
from ..arithmetic.precision import LOG2_E
from .panels.asymptotic import LEAST_ASYMPTOTIC_PHASE
from .panels.costs import ASYMPTOTIC_GUARD_BITS, asymptotic_seconds, fitted_cost, orders_needed, series_length
from .profile import Array, Profile, at_each

_RIM = np.exp(2j * np.pi * np.arange(32) / 32)
_SAMPLES = np.concatenate([_RIM, _RIM[::4] / 2, [0]])  # of z; the centre comes last
_TINY = 1e-12  # a disc that is this much smaller than its centre is a point to doubles
_NOISE = 1e-15  # of a double
_GUARD_MARGIN = 1.08  # the samples may miss the line on which the function is smallest
_TURN = 1.5  # radians by which the argument of kappa**2 changes from one cell to the next at a turning point
_UNEVEN = 16  # a kappa**2 that varies more from cell to cell is taken to have one, or a singular end

_PER_EXPANSION = 2e-3  # seconds
_PER_RADIAN = 6e-6  # seconds, with a short recurrence
_SHORT_BITS = 1000  # below this, the interpreter takes longer than the arithmetic
_LINKS_PER_BIT = 0.04  # how many times longer a fitted step takes
_MOST_SHARE = 1 / 8  # of the phase that may change across a disc, for asymptotic panels
_FITTED_PHASE_PER_BIT = 3  # on both sides of a turning point together
_USUAL_RADIUS = 3  # in t, of the nearest turning point or pole


@dataclass(frozen=True)
class Growth:
    """The solutions' behaviour over a disc, in the WKB approximation."""

    phase: float  # the largest integral of |kappa|
    swing: float  # how much of that changes across the disc
    guard: float  # bits between the largest and the smallest typical size of the function
    balance: float  # log2 of the usual |y2 / y1|
    turns: int  # about how many turning points there are, at the disc's centre
    decay: float  # the largest integral of Re kappa


def growth(profiles: list[Profile], circle: Circle) -> Growth:
    """The growth over these profiles together."""
    lams = complex(circle.center) + float(circle.radius) * _SAMPLES
    with np.errstate(all="ignore"):
        square = np.nan_to_num(np.concatenate([at_each(profile.square, lams) for profile in profiles]))
        if not circle.radius or circle.radius < _TINY * abs(circle.center):  # terms cancel at a threshold
            noise = _NOISE * np.concatenate([np.abs(profile.square[:, :1]) for profile in profiles])
            square[np.abs(square) < noise] = 0
        drift = np.nan_to_num(np.concatenate([at_each(profile.drift, lams) for profile in profiles]))
        kappa = np.sqrt(square)
        rates = kappa.real + drift.real
        guard = LOG2_E * _GUARD_MARGIN * (rates.max(axis=1).sum() - rates.sum(axis=0).min())
        change = np.minimum(np.abs(kappa - kappa[:, -1:]), np.abs(kappa + kappa[:, -1:]))
        if float(circle.radius) < _TINY * np.abs(lams).max():  # lost in doubles; kappa is about lam**k
            change = np.abs(kappa) * float(circle.radius / abs(circle.center))
        reach = math.log2(np.abs(lams).max() or np.finfo(float).tiny)
        upper, lower = couplings(profiles, reach)
        balance = max(0.0, (upper + lower) / 2) - upper if math.isfinite(upper) else 0.0
        turns = np.count_nonzero(np.abs(np.angle(square[1:, -1] / square[:-1, -1])) > _TURN)
        sizes = np.abs(square[:, -1])
        turns = turns or sizes.max(initial=0) > _UNEVEN * sizes.min(initial=np.inf)
        phase, decay = (
            float(part.sum(axis=0).max()) for part in (np.abs(kappa), kappa.real + np.abs(drift.real))
        )
        return Growth(phase, float(change.max(axis=1).sum()), guard, balance, int(turns), decay)


def couplings(profiles: list[Profile], reach: float) -> tuple[float, float]:
    """About log2 of the integrals of |A12| and of |A21|, where |lam| = 2**reach."""
    return _total([p.upper for p in profiles], reach), _total([p.lower for p in profiles], reach)


def _total(sizes: list[Array], reach: float) -> float:
    logs = np.concatenate([column + (k and k * reach) for size in sizes for k, column in enumerate(size.T)])
    return float(np.logaddexp2.reduce(logs[np.isfinite(logs)], initial=-np.inf))


def expected_zeros(profiles: list[Profile], circle: Circle) -> float:
    """The number of zeros in the disc by Jensen's formula, with log|f| = the integral of Re kappa."""
    angles = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
    step = 0.02
    with np.errstate(all="ignore"):
        outer, inner = (
            sum(
                p.kappa(complex(circle.center) + float(circle.radius) * r * angles).real.sum()
                for p in profiles
            )
            for r in (1, math.exp(-step))
        )
    return float(np.nan_to_num((outer - inner) / step / len(angles), nan=np.inf))


def forecast(seen: Growth, bits: int, least_panels: int, terms_in_t: int | None, is_real: bool) -> Forecast:
    """The cost for coefficients with `terms_in_t` terms, or None if they are not polynomials."""
    seconds, numbers = fitted_cost(seen.phase, seen.swing, bits, least_panels, terms_in_t, is_real)
    if seen.phase > 2 * LEAST_ASYMPTOTIC_PHASE * least_panels:
        seconds = min(seconds, _with_asymptotic_panels(seen, bits, least_panels, terms_in_t, is_real))
    degree = 1 + series_length(min(seen.swing, seen.guard / LOG2_E + bits / 8), bits)
    return Forecast(_PER_EXPANSION + seconds, (numbers + 16 * degree) * bits / 2, bits, degree)


def _with_asymptotic_panels(
    seen: Growth, bits: int, least_panels: int, terms_in_t: int | None, is_real: bool
) -> float:
    """Their widths halve towards each turning point, until fitted panels take over."""
    share = seen.swing / seen.phase
    if share > _MOST_SHARE:
        return math.inf
    fitted = min(seen.phase, _FITTED_PHASE_PER_BIT * bits * seen.turns)
    panels = least_panels + seen.turns * max(0.0, math.log2(seen.phase / bits))
    fixed_bits = bits + math.log2(seen.phase) + ASYMPTOTIC_GUARD_BITS
    # Beside a turning point the disc is a larger share of kappa**2: the root of its share of the phase.
    rows = 1 + fixed_bits / -math.log2(2 * share ** (0.7 if seen.turns else 1)) if share else 1
    if orders_needed(seen.phase / (2 * least_panels), _USUAL_RADIUS, bits) == math.inf:
        return math.inf
    each = asymptotic_seconds(fixed_bits / math.log2(_USUAL_RADIUS), rows, fixed_bits, 2 - is_real)
    return panels * each + fitted_cost(fitted, fitted * share, bits, 1, terms_in_t, is_real)[0]


def radian_seconds(bits: int, is_rational: bool, is_real: bool) -> float:
    """About the time in which steps that follow every wave carry one solution through a radian."""
    length = bits / _SHORT_BITS
    each = 1 + length if is_rational else _LINKS_PER_BIT * bits * (1 + length**2)
    return _PER_RADIAN * each * (1 if is_real else 3)
