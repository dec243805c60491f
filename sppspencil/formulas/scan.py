"""Finding where an expression is singular or changes fast, by watching the arguments inside it.

Samples of exp(-1e8 (x - 0.3)**2) can all be 0, but its argument is a plain parabola. So each function's
argument is sampled, innermost first, and cells are halved until the function is tame on each. Samples can
all miss the dips of an argument that oscillates, so there its enclosure must be tame too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.precision import Number, log2_abs, short_text, working_bits
from ..errors import InputError, warn
from ..runtime.limits import MAX_BREAKPOINTS, MAX_PHASE
from .enclosure import Cells, NoEnclosure
from .evaluate import constant, evaluate
from .expression import IMAGINARY, Expr, X, coefficients_in, conj, degree_in, is_plainly_real, number
from .functions import FUNCTIONS, call
from .intervals import Enclosure, magnitude

SCAN_BITS = 320
WAVE_REACH = 2**10  # along an infinite interval, the zeros of an oscillating function are followed this far
_STEADY_OPERATIONS = {"x", "add", "mul", "pow", "conj", "log"}
_STEADY_IF_REAL = {"exp", "sinh", "cosh", "tanh", "sech", "atan", "asinh", "erf", "erfc"}
_STEADY_FUNCTIONS = {"lambertw", "besselk", "besseli", "e1", "gamma", "loggamma", "digamma"}
_SAME_POINT_BITS = 280  # points that agree this far are one
_MAX_DEPTH = 200
_BESIDE = 2**20  # widths of the narrowest cell
_MAX_CELLS = 8 * MAX_BREAKPOINTS
_SAMPLES = 8  # steps across a cell
_NUDGE = 0.618 * 2.0**-20  # keeps samples off round numbers, where expressions tend to be singular
_NEWTON_EVERY = 6  # halvings between attempts to pin down a zero
_MAX_BEND = 0.3  # second difference of log2|g|; a zero among the samples gives at least 0.4
_MAX_SWING = 8.0  # of an argument across a cell: about 1 between samples
_MAX_CONTRAST = 8  # between the largest and least size of a function whose inverse has no sharp peak
_SATURATED = 2.0**20  # an argument this large has no feature left
_HIGH_BITS = 400  # of an argument; from so high, a dip shows in its logarithm, which needs fewer cells
_LARGE_POWER = 16  # above this a power is as sharp as an exponential
_LADDER = range(0, 129, 4)  # an infinite end is scanned out to 2**128
_CALLABLE_PROBES = 256  # a callable has no inside to watch, so it is sampled evenly
_ORDER_BITS = 1536
_ORDER_DEPTH = 128

_Test = Callable[[list[Number], Number, Number, int], bool]


def order_at(expr: Expr, point: Expr, reach: Number) -> float:
    """The power with which `expr` behaves near `point`, on the side and at the scale of `reach`."""
    with working_bits(_ORDER_BITS):
        offsets = [gmpy2.mul_2exp(reach, -depth) for depth in (_ORDER_DEPTH, 2 * _ORDER_DEPTH)]
        far, near = evaluate(expr, [constant(point) + offset for offset in offsets])
    if not (gmpy2.is_finite(far) and gmpy2.is_finite(near)):
        return -math.inf
    return (log2_abs(far) - log2_abs(near)) / _ORDER_DEPTH if near else math.inf


def is_same_point(first: Expr, second: Expr, scale: Number) -> bool:
    """Whether two points of an interval of about this size coincide, or with a warning are taken to."""
    if first == second or (first.op == second.op == "number"):
        return first == second
    if not log2_abs(constant(first) - constant(second)) < log2_abs(scale) - _SAME_POINT_BITS:
        return False
    if (
        all(node.op != "zero" for node in (first - second).walk())
        and abs(gap := constant(first - second)) > 0
    ):
        warn(
            f"interval: two of its points near x = {short_text(constant(first))} are only "
            f"{short_text(abs(gap), 3)} apart, and are taken as one; write both in the same way if they are, "
            "and else as plain numbers"
        )
    return True


class Scan:
    """What is known of one stretch of the interval. Use it inside `working_bits(SCAN_BITS)`."""

    def __init__(self, start: Expr | None, end: Expr | None) -> None:
        self.ends = [point for point in (start, end) if point is not None]
        self.points: list[Expr] = []  # where something watched vanishes, the ends included
        self.cuts = {constant(point) for point in self.ends}  # edges of cells on which all is tame
        self.unresolved: Number | None = None  # the place of a feature that is narrower than any cell
        self._anchor = constant(self.ends[0]) if self.ends else mpfr(0)
        self._is_bounded = len(self.ends) == 2
        for point, side in ((start, -1), (end, 1)):
            if point is None:
                self.cuts |= {self._anchor, *(self._anchor + side * mpfr(2) ** k for k in _LADDER)}
        self._seen: set[tuple[Expr, bool]] = set()

    def features(self, expr: Expr, resolve_waves: bool = False) -> None:
        """Refine around the narrow features of `expr`, and record its singular points."""
        for node in expr.walk():
            if "x" in node.variables and node.args and (node, resolve_waves) not in self._seen:
                self._seen.add((node, resolve_waves))
                self._watch(node, resolve_waves)

    def _watch(self, node: Expr, resolve_waves: bool) -> None:
        if node.op == "pow":
            base, whole = node.args[0], node.args[1].integer
            if whole is None or whole < 0:
                self._watch_branch(base, has_cut=whole is None)
            size = float(abs(constant(node.args[1])))
            if size > _LARGE_POWER:
                self._refine_with_bounds(
                    base,
                    lambda values, *_: _is_tame_power(values, size),
                    lambda bounds: _is_tame_power(list(map(mpfr, bounds.modulus()[:, 0].tolist())), size),
                )
        elif node.op == "callable":
            self.points += self.ends
            if self._is_bounded:
                low, high = min(self.cuts), max(self.cuts)
                self.cuts |= {low + (high - low) * k / _CALLABLE_PROBES for k in range(1, _CALLABLE_PROBES)}
        elif node.op in FUNCTIONS:
            argument = node.args[-1]
            for point in FUNCTIONS[node.op].singular_at:
                shifted = argument - int(point.real) - int(point.imag) * IMAGINARY
                self._watch_branch(shifted * IMAGINARY if point.imag else shifted, not is_plainly_real(node))
            if node.op != "log":
                swing = argument * IMAGINARY if node.op in ("sin", "cos") else argument
                self._refine_with_bounds(
                    swing,
                    lambda v, low, high, _: self._is_tame_argument(v, low, high, resolve_waves),
                    lambda bounds: np.ptp(bounds.real) <= _MAX_SWING + magnitude(bounds.real)[0, 0] < np.inf,
                )

    def _refine_with_bounds(
        self, function: Expr, is_tame: _Test, is_tame_within: Callable[[Enclosure], bool]
    ) -> None:
        """Refine until the samples are tame, and so is the enclosure wherever they could step over a wave."""
        phases = phases_of(function)

        def is_surely_tame(values: list[Number], low: Number, high: Number, depth: int) -> bool:
            if not is_tame(values, low, high, depth):
                return False
            turns = (evaluate(phase, _samples(low, high)) for phase in phases)
            if self._is_far(low, high) or not any(abs(z - t[0]) > _MAX_SWING for t in turns for z in t):
                return True
            try:
                with np.errstate(all="ignore"):
                    return is_tame_within(Cells(np.array([float(low), float(high)])).enclose(function))
            except NoEnclosure:
                return False

        self._refine(function, is_surely_tame if phases else is_tame)

    def _watch_branch(self, argument: Expr, has_cut: bool) -> None:
        self.zeros(argument)
        if has_cut and not is_plainly_real(argument):
            self.zeros(call("im", [argument]))

    def _is_tame_argument(self, values: list[Number], low: Number, high: Number, waves: bool) -> bool:
        turns = _spread([value.imag for value in values])
        if turns > MAX_PHASE and self._is_bounded:
            raise InputError(
                f"it oscillates through more than {MAX_PHASE:g} radians near x = {short_text(low)}, which is "
                "the limit; shorten the interval"
            )
        if waves and turns > _MAX_SWING:
            return self._is_far(low, high)
        sizes = [abs(value.real) for value in values]
        if log2_abs(min(sizes)) > _HIGH_BITS and _is_smooth_in_size(sizes, _samples(low, high), []):
            return True
        if min(sizes) > _SATURATED and max(sizes) in (sizes[0], sizes[-1]):
            edge = low if max(sizes) == sizes[0] else high
            if any(constant(point) == edge for point in self.points):
                return True
        return bool(_spread([value.real for value in values]) <= _MAX_SWING + min(sizes))

    def _is_far(self, low: Number, high: Number) -> bool:
        """Waves cannot be followed for ever towards an infinite end."""
        return not self._is_bounded and min(abs(low - self._anchor), abs(high - self._anchor)) > WAVE_REACH

    def zeros(self, function: Expr) -> None:
        """Record the real zeros of `function`, and refine where it comes close to one."""
        if "x" not in function.variables:
            return
        if degree_in(function, X) == 1:
            offset, slope = (*coefficients_in(function, X), number(0))[:2]
            if not constant(slope):
                return
            zero = -offset / slope
            if not constant(zero).imag and min(self.cuts) <= constant(zero) <= max(self.cuts):
                self._record(zero, max(self.cuts) - min(self.cuts))
                return
        if function.op in ("mul", "exp") or (function.op == "pow" and function.args[1].integer is not None):
            self.features(function)
            for factor in () if function.op == "exp" else function.args:  # which spares following its waves
                self.zeros(factor)
            return
        has_waves = any(map(may_oscillate, function.walk()))
        is_clear = has_waves and self._stays_clear(function)
        self.features(function, resolve_waves=not is_clear)
        if is_clear:
            return
        found: list[tuple[Number, float]] = []

        def is_tame(values: list[Number], low: Number, high: Number, depth: int) -> bool:
            if _is_smooth_in_size(values, _samples(low, high), found) or (
                has_waves and self._is_far(low, high)
            ):
                return True
            if depth % _NEWTON_EVERY == 0 and (zero := self._pin(function, low, high, found)):
                found.append(zero)
                return _is_smooth_in_size(values, _samples(low, high), found)
            return False

        self._refine(function, is_tame)

    def _stays_clear(self, function: Expr) -> bool:
        """Whether one enclosure shows that a real function comes nowhere near 0, as for 2 + cos(x)."""
        edges = [float(min(self.cuts)), float(max(self.cuts))] if self._is_bounded else [-np.inf, np.inf]
        try:
            bounds = Cells(np.nextafter(edges, [-np.inf, np.inf])).enclose(function)
        except NoEnclosure:
            return False
        low, high = bounds.modulus()[:, 0].tolist()
        return bounds.imag is None and bool(high < _MAX_CONTRAST * low)

    def _pin(
        self, function: Expr, low: Number, high: Number, known: list[tuple[Number, float]]
    ) -> tuple[Number, float] | None:
        """Record a new zero in the cell, and return it with its order."""
        width = high - low
        guess = constant(Expr("zero", (function, number(mpq(low)), number(mpq(high)))))
        slack = gmpy2.mul_2exp(width, -_ORDER_DEPTH)
        if not low - slack <= guess <= high + slack or any(abs(guess - z) < slack for z, _ in known):
            return None
        margin = gmpy2.mul_2exp(width, -32)
        bracket = (number(mpq(guess - margin)), number(mpq(guess + 2 * margin)))
        point = Expr("zero", (function, *bracket))
        order = order_at(function, point, width if guess - low < high - guess else -width)
        if not 0.01 < abs(order) < math.inf:
            return None
        self._record(point, width)
        return guess, order

    def _record(self, point: Expr, scale: Number) -> None:
        scale = scale if self._is_bounded or point.op == "zero" else abs(constant(point))
        for known in (*self.ends, *self.points):
            if is_same_point(point, known, scale):
                point = known
        if point not in self.points:
            self.points.append(point)
            self.cuts.add(constant(point))

    def _is_beside_point(self, low: Number, high: Number) -> bool:
        """Cells halve for ever towards a singular point, which the ends then deal with."""
        return any(abs(constant(point) - low) < _BESIDE * (high - low) for point in self.points)

    def _refine(self, function: Expr, is_tame: _Test) -> None:
        cells = [(low, high, 0) for low, high in pairwise(sorted(self.cuts))]
        while cells:
            low, high, depth = cells.pop()
            values = evaluate(function, _samples(low, high))
            if not all(map(gmpy2.is_finite, values)):
                continue
            if depth > _MAX_DEPTH:
                if degree_in(function, X) is not None or not self._is_beside_point(low, high):
                    self.unresolved = low
                continue
            if is_tame(values, low, high, depth):
                continue
            middle = (low + high) / 2
            self.cuts.add(middle)
            cells += [(low, middle, depth + 1), (middle, high, depth + 1)]
            if len(self.cuts) > _MAX_CELLS or len(self.points) > MAX_BREAKPOINTS:
                raise InputError(
                    f"it has too many jumps or oscillations near x = {short_text(middle)} "
                    f"(the limit is {MAX_BREAKPOINTS}); shorten the interval"
                )


def may_oscillate(node: Expr) -> bool:
    """False if the form shows that this node adds no endless waves of its own."""
    if "x" not in node.variables or node.op in _STEADY_OPERATIONS | _STEADY_FUNCTIONS:
        return False
    return node.op not in _STEADY_IF_REAL or not is_plainly_real(node)


def phases_of(expr: Expr) -> list[Expr]:
    """For each node that may oscillate, a function that changes by about the radians it passes through."""
    waves = (node for node in expr.walk() if may_oscillate(node) and node.op in FUNCTIONS)
    return [(z - conj(z)) / 2 if w.op in _STEADY_IF_REAL else z for w in waves for z in w.args[-1:]]


def _samples(low: Number, high: Number) -> list[Number]:
    width = high - low
    return [low + width * (_NUDGE + k * (1 - 3 * _NUDGE) / _SAMPLES) for k in range(_SAMPLES + 1)]


def _spread(values: list[Number]) -> Number:
    return max(values) - min(values)


def _is_tame_power(values: list[Number], exponent: float) -> bool:
    levels = [exponent * log2_abs(value) for value in values]
    is_negligible = max(levels) < -exponent  # the base stays under 1/2
    return is_negligible or _spread(levels) <= _MAX_SWING + min(map(abs, levels))


def _is_smooth_in_size(values: list[Number], points: list[Number], zeros: list[tuple[Number, float]]) -> bool:
    """Whether log|g| is nearly straight and g keeps its sign, once its known zeros are divided out."""
    if not all(values):
        return not any(values) or not (values[0] and values[-1])  # it has underflowed
    width = points[-1] - points[0]
    near = [(zero, order) for zero, order in zeros if abs(zero - points[0]) < 3 * width]
    levels = [
        log2_abs(value) - sum(order * log2_abs(point - zero) for zero, order in near)
        for value, point in zip(values, points, strict=True)
    ]
    for (left, right), (low, high) in zip(pairwise(values), pairwise(points), strict=True):
        changes_sign = not left.imag and not right.imag and (left.real < 0) != (right.real < 0)
        if changes_sign and not any(low <= zero <= high for zero, _ in near):
            return False
    slopes = [after - before for before, after in pairwise(levels)]
    allowed = _MAX_BEND + min(map(abs, slopes)) / 10
    return all(abs(after - before) <= allowed for before, after in pairwise(slopes))
