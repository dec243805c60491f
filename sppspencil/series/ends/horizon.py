"""An outgoing end at a regular singular point, such as a black hole's horizon."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ...arithmetic.local import Circle
from ...arithmetic.precision import Number, log2_abs
from ...errors import InputError
from ..panels import Setting
from ..spans import Span
from .fuchsian import FuchsianPoint, series_seconds
from .regular import Cut, End, Vector


class HorizonEnd(End):
    """The wave that leaves through a regular singular point, from its series."""

    is_open = is_outgoing = True

    def __init__(self, span: Span, side: int, shear: int) -> None:
        super().__init__(span, side, None)
        self._point = FuchsianPoint(span, shear, is_outgoing=True)
        self.limit = self._point.limit
        if not self.limit.square:
            raise InputError(
                f"{self.key}: the end x = {span.x_text(0)} is no horizon, as its two exponents are equal "
                'whatever lam is; remove "outgoing", and the principal solution is taken'
            )

    @property
    def keeps_real(self) -> bool:
        return self.limit.keeps_real

    @cached_property
    def thresholds(self) -> list[Number]:
        return self.limit.branch_points if self.limit.polynomial is None else []

    def cut(self, circle: Circle, depth: float) -> Cut:
        reach, (mu, swing) = self._point.reach(circle), self.limit.spread(circle)
        lost = -2 * max(0, mu.real + swing) * log2_abs(reach)
        return Cut(reach, is_exact=True, lost=lost, seconds=series_seconds(depth + lost))

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        return self._point.vector(setting, cut.s)
