"""A regular singular end of a first-order system, such as the origin in the radial Dirac equation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from gmpy2 import mpfr

from ...arithmetic.local import Circle
from ...arithmetic.precision import Number, working_bits
from ...errors import InputError
from ...formulas.fineness import finest_bits
from ...formulas.scan import SCAN_BITS
from ...problems.conditions import Row
from ..panels import Setting
from ..spans import Span
from .fuchsian import FuchsianPoint
from .regular import Cut, End, Expansion, Vector

_TWO_LAMS = 0.375, 1.625  # an exponent that is the same at both is taken not to depend on lam


class SingularSystemEnd(End):
    """The solution with the larger exponent, at a regular singular end of a first-order system."""

    has_series = True

    def __init__(self, span: Span, side: int, row: Row | None, shear: int) -> None:
        super().__init__(span, side, row)
        self._point = FuchsianPoint(span, shear, is_outgoing=False)
        limit = self._point.limit
        with working_bits(SCAN_BITS + finest_bits(c for entry in span.matrix for c in entry)):
            is_oscillatory = bool(limit.polynomial and not limit.polynomial[0].real)
        if is_oscillatory or not any(limit.entries):
            raise InputError(
                f"interval: the {self.key} end (x = {span.x_text(0)}) is "
                f"{'oscillatory' if is_oscillatory else 'singular, with two solutions of one size'}, so no "
                "solution is the principal one; move the end to a regular point and give a condition there"
            )

    @cached_property
    def thresholds(self) -> list[Number]:
        return self._point.limit.branch_points

    def vanishing(self) -> tuple[bool, bool]:
        with working_bits(SCAN_BITS):
            exponents = {self._point.system.exponent(mpfr(lam)) for lam in _TWO_LAMS}
        least = exponents.pop().real if len(exponents) == 1 else -math.inf
        return bool(least > 0), bool(least > self._point.system.shear)

    def cut(self, circle: Circle, depth: float) -> Cut:
        self._point.limit.require_analytic(circle)
        self._point.limit.column(circle)
        return super().cut(circle, depth)

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        return self._point.vector(setting)

    def expansion(self, setting: Setting, cut: Cut, allows: Callable[[Any], bool] = bool) -> Expansion:
        return self._point.expansion(setting, allows)
