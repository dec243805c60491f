"""What the WKB approximation says of the solutions for one lam: their sizes, and the work to follow them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.precision import LOG2_E, Number, log2_abs, short_text
from ..errors import InputError
from ..runtime.limits import MAX_E_FOLDINGS, MAX_RADIANS
from ..series.characteristic import CharacteristicFunction
from ..series.ends import End
from ..series.forecast import couplings
from ..series.panels.costs import MOST_COUNTED, least_panels
from ..series.profile import Array, Profile, at_each
from ..series.spans import Location, Span

MAX_FOLLOWED_PHASE = 1e6  # radians or e-foldings on fitted panels, which are all kept, at about 10 kB each
MAX_E_FOLDINGS_OF_P = 1e5  # no kind of panel crosses more than some tens of them
_FARTHEST = 2**512  # beyond every profile, and still a double


def _profile_up_to(function: CharacteristicFunction, span: Span, s: Any) -> Profile | None:
    """A span's profile; towards an open end only as far as s, and None if it does not go so far."""
    profile = function.profiles[span.number]
    if not any(end.span is span and end.is_open for end in function.ends):
        return profile
    edges, cell = profile.edges, int(np.searchsorted(profile.edges, float(min(s, _FARTHEST))))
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
    elif profile and span.is_second_order and np.ptp(_log_p(profile)) > LOG2_E * MAX_E_FOLDINGS_OF_P:
        limit = f"{MAX_E_FOLDINGS_OF_P:g} e-foldings of p"
    else:
        return
    raise InputError(
        f"{key}: on the way there the solutions pass through more than {limit} at lam = {short_text(lam)}, "
        "which is the limit; ask for a nearer point or a smaller lam"
    )


def radians_at_finite_x(function: CharacteristicFunction, lam: Number) -> float:
    """About those through which the solutions turn on all spans that reach no infinite end."""
    system = function.survey.system
    ends = zip(function.ends, (system.start, system.end), strict=True)
    infinite = [end.span.number for end, x in ends if x is None]
    return float(sum(_radians(p, lam).sum() for k, p in enumerate(function.profiles) if k not in infinite))


def _radians(profile: Profile, lam: Number) -> Array:
    """The radians through which the solutions turn on each cell, less the e-foldings of a barrier there."""
    kappa = np.nan_to_num(profile.kappa(np.array([complex(lam)]))[:, 0])
    return np.asarray(np.maximum(np.abs(kappa.imag) - kappa.real, 0))


def _log_p(profile: Profile) -> Array:
    """log2 |1/A12| on each cell, in the span's s, or 0 where that is not finite."""
    logs = np.log2(np.diff(profile.edges)) - profile.upper.max(axis=1)
    return np.where(np.isfinite(logs), logs, 0)


class Trend:
    """The solutions on the way out to an open end, from the start of its span. Each s may be an array.

        |Y| ~ exp(integral of Re (drift ± kappa)),

    and in a second-order equation u has the further factor |p|**(-1/2), and p u' has |p|**(1/2). Those may
    undo all the decay: Hermite's polynomials grow. In a system either component may have the larger one.
    """

    def __init__(self, end: End, lam: Number) -> None:
        profile, lams = end.profile, np.array([complex(lam)])
        order = slice(None, None, -1 if end.span.is_bounded else 1)

        def integral(rates: Array) -> Array:
            """As far as each cell's middle."""
            rates = np.nan_to_num(rates[order])
            return np.asarray(np.cumsum(rates) - rates / 2)[order]

        self.span, self._middles = end.span, (profile.edges[1:] + profile.edges[:-1]) / 2
        self._e_foldings = integral(profile.kappa(lams)[:, 0].real)
        self._radians = integral(_radians(profile, lam))
        self._drift = self._log_p = np.zeros(len(profile))
        if end.gauge is None:  # a scattering problem has no trace, and its A12 is a potential
            self._drift = integral((2 * end.side - 1) * at_each(profile.drift, lams)[:, 0].real)
            self._log_p = _log_p(profile)

    def e_foldings(self, start: Any, s: Any) -> Any:
        """The integral of Re kappa from `start` to s."""
        return self._change(self._e_foldings, start, s)

    def radians(self, s: Any) -> Any:
        return self._change(self._radians, 0, s)

    def rise(self, start: Any, s: Any, component: int, grows: bool = False) -> Any:
        """The bits by which a component of the decaying or the growing solution rises from `start` to s."""
        exponent = self._change(self._drift + (1 if grows else -1) * self._e_foldings, start, s)
        log_p = self._change(self._log_p, start, s)
        factor = (2 * component - 1) * log_p if self.span.is_second_order else np.abs(log_p)
        return LOG2_E * exponent + factor / 2

    def place(self, x: Any) -> Any:
        """The s of an x in doubles, towards an infinite end."""
        distance = np.maximum((x - self.origin) * (1 if self.span.runs_right else -1), 0)
        return np.log1p(distance) if self.span.stretching else distance

    @cached_property
    def origin(self) -> float:
        """The x at which the span of an infinite end starts."""
        return float(self.span.true_x(0))

    def _change(self, values: Array, start: Any, s: Any) -> Any:
        first, last = (
            np.interp(t if isinstance(t, np.ndarray) else float(min(t, _FARTHEST)), self._middles, values)
            for t in (start, s)
        )
        return last - first
