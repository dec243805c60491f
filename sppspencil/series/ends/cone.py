"""An infinite or irregular end of a first-order system, beyond which one solution decays within a `Cone`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from gmpy2 import mpc, mpfr, mpq

from ...arithmetic import power_series
from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import dot
from ...arithmetic.precision import DOUBLE_BITS, Number, log2_abs, log2_sum
from ...formulas.expression import ZERO
from ..panels import Kind, Setting, panels
from ..spans import Span
from .cone_bounds import Cone, Funnel
from .regular import SPARE_DEPTH, THRESHOLD_NOISE, Cut, Doubt, End, Vector
from .tail_form import TailForm


def carried(
    vector: Vector, span: Span, start: Any, end: Any, setting: Setting, kinds: Sequence[Kind] = ()
) -> Vector:
    """The solution at s = end that is `vector` at s = start."""
    first, second = vector
    for panel in panels(span, start, end, setting, kinds):
        a, b, c, d = panel.transfer()
        first, second = (dot([(p, first), (q, second)], setting.bits) for p, q in ((a, b), (c, d)))
    return first, second


class ConeEnd(End):
    """The decaying solution, started on the cone's axis at a cut."""

    is_open = True

    @cached_property
    def _form(self) -> TailForm:
        return TailForm(self.outward)

    @cached_property
    def _cone(self) -> Cone:
        return Cone(self.outward, self._form.entries, self._form.order)

    @cached_property
    def thresholds(self) -> list[Number]:
        return [
            mpc(z) if abs(z.imag) > THRESHOLD_NOISE * abs(z) else mpfr(z.real)
            for z in self._cone.branch_points
        ]

    def vanishing(self) -> tuple[bool, bool]:
        """Without a trace or a shear, the solution that decays faster than the other one does decay."""
        is_plain = set(self.span.without_trace(None)[3]) == {ZERO} and self._form.stretch_at(2) == 1
        return is_plain, is_plain

    def _funnel(self, circle: Circle) -> Funnel:
        if funnel := self._cone.funnel(complex(circle.center), float(circle.radius)):
            return funnel
        raise Obstacle(self.why_out_of_reach() or self._no_decay())

    def why_out_of_reach(self) -> str | None:
        return self._continuum_message() if self.thresholds else None

    def _no_decay(self) -> str:
        return (
            f"no bound shows that one solution decays faster than the other towards the {self.key} end; move "
            'that end to a regular point and give a condition there, or make it "outgoing"'
        )

    def cut(self, circle: Circle, depth: float) -> Cut:
        return Cut(self.outward.cut_beyond(self._own_funnel(circle).cut(depth + SPARE_DEPTH)))

    def _own_funnel(self, circle: Circle) -> Funnel:
        return self._funnel(circle).beyond_shear(self._form.shear_power)

    def doubt(self, circle: Circle, cut: Cut, depth: float) -> Doubt | None:
        """Where the funnel begins, over the axis's larger component, or over y1 if y2 holds a part of it."""
        funnel = self._own_funnel(circle)
        r, (first, second) = float(funnel.edges[0]), abs(funnel.basis[:, 1])
        is_inverse = bool(second > first and not self.span.is_second_order)
        error = funnel.ratio_error(depth + SPARE_DEPTH, int(is_inverse))
        stretch = log2_abs(self._form.stretch_at(r))
        return Doubt(self.outward.place(r), error - stretch if is_inverse else error + stretch, is_inverse)

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        axis, r = self._funnel(setting.circle).axis, self.outward.exact_distance(cut.s)
        first, second = self._form.restored(axis, r, DOUBLE_BITS)
        return cut.s, (first.without_error(), second.without_error())

    def principal_at(self, setting: Setting, s: Any) -> Vector:
        """Y at an s beyond a cut, with its error. The cone's W has y1 = W1, y2 = mixing W1 + stretch W2."""
        funnel, r = self._funnel(setting.circle), self.outward.distance(s)
        far = self.outward.cut_beyond(funnel.deep_enough(setting.bits, beyond=r))
        y1, y2 = carried(self.start(setting, Cut(far))[1], self.span, far, mpq(s), setting)
        unit = power_series.ONE, power_series.ZERO
        mixing = self._form.restored(unit, self.outward.exact_distance(s), DOUBLE_BITS)[1].size
        stretch = log2_abs(self._form.stretch_at(r))
        sizes = y1.size, log2_sum(y2.size, mixing + y1.size) - stretch
        first, second = funnel.errors(sizes, r, setting.bits)
        return y1.widened(first), y2.widened(log2_sum(mixing + first, stretch + second))
