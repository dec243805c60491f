"""The kinds of panel, and the cutting of a span into panels."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...errors import SppsError
from ..kinks import smooth_parts
from ..spans import Span, by_halving
from .asymptotic import asymptotic_panel
from .entries import balanced, in_powers_of_z
from .fitted import fitted_panel
from .interface import LOPSIDED, Panel, Setting
from .liouville import liouville_panel

__all__ = ["LOPSIDED", "Panel", "Setting", "balanced", "fitted_panel", "in_powers_of_z", "panels"]

_HALVINGS_PER_BIT = 24  # an integrable x**(1/24 - 1) needs this many
_MAX_PANELS = 1_000_000

Kind = Callable[[Span, Any, Any, Setting], Panel | None]  # the panel from one s to another, if it can be made
KINDS: list[Kind] = [liouville_panel, fitted_panel, asymptotic_panel]  # in order of preference


def panels(span: Span, start: Any, end: Any, setting: Setting, kinds: Sequence[Kind] = ()) -> Iterator[Panel]:
    """Panels from s = start to s = end, in either direction. What no kind can cross at once is halved."""
    if span.is_endless:
        for part in smooth_parts(span, start, end, setting.bits):
            yield from panels(*part, setting, kinds)
        return

    def panel_on(start: Any, end: Any) -> Panel | None:
        return next(filter(None, (kind(span, start, end, setting) for kind in kinds or KINDS)), None)

    def refusal(s: Any) -> SppsError:
        return SppsError(
            f"the coefficients cannot be resolved near x = {span.x_text(s)}: one has a pole, a power below "
            "-23/24 or endless oscillations there; end the interval before it, or change the coefficient"
        )

    yield from by_halving(start, end, panel_on, refusal, _HALVINGS_PER_BIT * setting.bits, _MAX_PANELS)
