"""What WKB says of a self-adjoint problem at a real lam, in doubles. It only chooses where to count."""

from __future__ import annotations

import math

import numpy as np

from ..series.characteristic import CharacteristicFunction
from ..series.profile import Array, Profile, liouville_terms

_NOISE = 1e-9  # of a term of kappa**2; what is left of it below this is rounding


@np.errstate(over="ignore", invalid="ignore")
def estimated_count(function: CharacteristicFunction, lam: float) -> float:
    """WKB's count of the eigenvalues below a lam that lies below any continuous spectrum."""
    phase = 0.0
    for span, profile in zip(function.spans, function.profiles, strict=True):
        square = np.nan_to_num(profile.square.real @ [1, lam])
        if any(end.span is span and end.has_series for end in function.ends):
            square += liouville_terms(span, profile.edges).real  # or a 1/x**2 well would seem bottomless
        phase += np.sqrt(np.maximum(-square, 0)).sum()
    if lam > 0 and not any(profile.square[:, 1].any() for profile in function.profiles):
        # On a string with no other mass, any slow growth will do.
        phase += function.beads.bits(math.log2(lam))
    return phase / math.pi


@np.errstate(over="ignore", invalid="ignore")
def decay_at(function: CharacteristicFunction, lam: float) -> float:
    """The e-foldings that the slowest decay at lam would make across the interval.

    Towards an open end, the interval counts as far as the decay is still about that slow.
    """
    squares = [p.square.real @ [1, lam] / np.diff(p.edges) ** 2 for p in function.profiles]
    least = np.nan_to_num([_floor(square) for square in squares])
    lengths = [
        np.diff(profile.edges)[square < 2 * floor].sum()
        if any(e.is_open and e.span is span for e in function.ends)
        else 1
        for span, profile, square, floor in zip(
            function.spans, function.profiles, squares, least, strict=True
        )
    ]
    return float(np.sqrt(least) @ lengths) if least.min() > 0 else 0.0


def _floor(samples: Array) -> float:
    """The least of a function that may dip between its samples, by as much as it rises beside them."""
    lowest = int(samples.argmin())
    return float(2 * samples[lowest] - samples[max(0, lowest - 1) : lowest + 2].max())


@np.errstate(over="ignore", invalid="ignore")
def well_depth(function: CharacteristicFunction, threshold: float) -> float:
    """The lam whose wavelength is the width on which the potential differs most from its limit."""
    best = 0.0, abs(threshold) or 1.0
    for span, profile in zip(function.spans, function.profiles, strict=True):
        lengths = (1 if span.is_bounded else profile.edges[1:]) / np.diff(profile.edges)
        constant_term, weight = np.nan_to_num(profile.square.real.T)
        excess = np.abs(constant_term + threshold * weight - (0 if span.is_bounded else _langer(profile)))
        strength = (
            np.minimum(1, excess * lengths**2) * (excess > _NOISE * np.abs(constant_term)) * (weight != 0)
        )
        if strength.max(initial=0) > best[0]:
            cell = strength.argmax()
            best = strength[cell], 1 / abs(weight[cell] * lengths[cell] ** 2)
    return float(best[1])


def _langer(profile: Profile) -> Array:
    """Langer's (ds / 2 s)**2 on each cell."""
    terms: Array = (np.diff(profile.edges) / (profile.edges[1:] + profile.edges[:-1])) ** 2
    return terms
