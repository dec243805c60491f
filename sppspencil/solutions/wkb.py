"""What the WKB approximation says of the solutions for one lam: their sizes, and the work to follow them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arithmetic.precision import LOG2_E, Number, log2_abs, short_text
from ..errors import InputError
from ..runtime.limits import MAX_E_FOLDINGS, MAX_RADIANS
from ..series.characteristic import CharacteristicFunction
from ..series.forecast import couplings
from ..series.panels.fitted import MOST_COUNTED, least_panels
from ..series.profile import Profile
from ..series.spans import Location, Span

MAX_FOLLOWED_PHASE = 1e6  # radians or e-foldings on fitted panels, which are all kept, at about 10 kB each


def _profile_up_to(function: CharacteristicFunction, span: Span, s: Any) -> Profile | None:
    """A span's profile; towards an open end only as far as s, and None if it does not go so far."""
    profile = function.profiles[span.number]
    if not any(end.span is span and end.is_open for end in function.ends):
        return profile
    edges, cell = profile.edges, int(np.searchsorted(profile.edges, float(min(s, 2**512))))
    if span.is_bounded:
        return profile.part(cell - 1, len(edges) - 1) if cell else None
    return profile.part(0, cell) if cell < len(edges) else None


def hidden_bits(function: CharacteristicFunction, where: Location, lam: Number) -> float:
    """How far one component may truly lie below the other, because the two are only weakly coupled."""
    own = function.spans[where[0]]
    reached = _profile_up_to(function, own, where[1])
    is_whole, memo = reached is function.profiles[own.number], function.spans[0].memo
    key = "hidden", lam, None if is_whole else (own.number, len(reached or ()))
    if key not in memo:  # a table has thousands of spans
        parts = (reached if span is own else _profile_up_to(function, span, 1) for span in function.spans)
        profiles = [profile for profile in parts if profile]
        coupling = sum(couplings(profiles, log2_abs(lam))) if profiles else 0
        weakness = max(0.0, -coupling) if math.isfinite(coupling) else 0.0
        memo[key] = weakness + (
            0 if function.survey.system.is_second_order else cancelled_bits(profiles, lam)
        )
    return float(memo[key])


def cancelled_bits(profiles: list[Profile], lam: Number) -> float:
    """log2 of the ratio between a growing and a decaying solution across them."""
    return 2 * LOG2_E * float(sum(np.nansum(p.kappa(np.array([complex(lam)])).real) for p in profiles))


def require_within_reach(
    function: CharacteristicFunction, where: Location, lam: Number, key: str = "x"
) -> None:
    """Refuse a point that the solutions take too long to reach from the far side of its span."""
    span = function.spans[where[0]]
    profile = _profile_up_to(function, span, where[1])
    kappa = np.array([np.inf]) if profile is None else profile.kappa(np.array([complex(lam)]))
    phase, decay = np.nansum(np.abs(kappa)), np.nansum(kappa.real)
    if phase > MAX_RADIANS or decay > MAX_E_FOLDINGS:
        limit = f"{MAX_RADIANS:g} radians or {MAX_E_FOLDINGS:g} e-foldings"
    elif phase > MAX_FOLLOWED_PHASE and least_panels(span, where[1]) >= MOST_COUNTED:
        limit = f"{MAX_FOLLOWED_PHASE:g} radians or e-foldings, under coefficients with many features,"
    else:
        return
    raise InputError(
        f"{key}: on the way there the solutions pass through more than {limit} at lam = {short_text(lam)}, "
        "which is the limit; ask for a nearer point or a smaller lam"
    )
