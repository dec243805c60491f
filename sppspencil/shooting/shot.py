"""The mismatch near one eigenvalue: both ends' solutions are carried to where the eigenfunction is large.

There f = L x R / (L[i] R[i]). That does not depend on how either was scaled, so it stays the same function
as the precision rises and the starts move out. Its error is E(L) / |L[i]|**2 + E(R) / |R[i]|**2.
"""

from __future__ import annotations

import math
from itertools import accumulate, takewhile

import numpy as np

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, log2_abs, log2_sum, working_bits
from ..formulas.expression import ZERO
from ..runtime.progress import heartbeat
from ..series.characteristic import CharacteristicFunction
from .mesh import steps_across
from .mirror import mirror_of
from .starts import Start, require_known, start_of
from .step import GUARD_BITS, State, Step

_EVEN_BITS = 8  # if the solutions grow by no more, any point will do for matching
_LEAST_BITS = 16  # of a step whose error fades before the matching point
_RISING_BITS = 16  # a solution may be restarted where its weight is within this of the most so far


class _Side:
    """One end's solution. Its first run shows its size, and so how few bits each step needs afterwards.

    A weight here is log2 of |Y|**2 / |det T|, so that errors made at different points can be compared.
    """

    def __init__(self, start: Start, steps: list[Step], direction: int) -> None:
        self.start, self.steps, self.direction = start, steps, direction
        self.first_run: list[State] = []
        # Through the barrier beside its end a solution is expected to grow as WKB says.
        decays = [2 * step.rates.decay for step in takewhile(lambda step: step.rates.is_barrier, steps)]
        self.barrier_steps = len(decays)
        # The bits by which each step's error will then have faded.
        self._fadings = [*accumulate(decays[:0:-1])][::-1] + [0.0] * len(steps)

    def seconds(self, bits: int, is_real: bool, count: int) -> float:
        """The forecast for the start and the first `count` steps."""
        needs = (
            (step, bits - fading) for step, fading in zip(self.steps[:count], self._fadings, strict=False)
        )
        carrying = sum(step.seconds(step.guarded(b), self.direction, is_real) for step, b in needs if b > 0)
        return carrying + self.start.seconds(bits, is_real)

    def run(self, lam: Number, bits: int, count: int) -> None:
        """The first run, over the first `count` steps."""
        self.first_run = [self.start.state(lam, bits)]
        for step, fading in zip(self.steps[:count], self._fadings, strict=False):
            heartbeat()
            self.first_run.append(
                step.carry(self.first_run[-1], lam, max(bits - fading, _LEAST_BITS), self.direction)
            )

    def end_at(self, count: int) -> State:
        """Keep the first `count` steps, and return the first run's state after them."""
        del self.steps[count:], self.first_run[count + 1 :]
        self._weights = [state.weight - state.det for state in self.first_run]
        if self.steps:  # a start knows no balance
            self._weights[0] = self._weights[1] - 2 * self.steps[0].rates.decay
        self._highest = list(accumulate(self._weights, max))
        return self._with_cut(self.first_run[-1], self._weights[-1])

    def _with_cut(self, state: State, weight: float) -> State:
        """With the error of a start at a cut, which is 2**-depth of the highest weight on the way."""
        return state._replace(
            error=log2_sum(state.error, state.weight + self._highest[-1] - weight - self.start.depth)
        )

    def again(self, lam: Number, bits: int) -> State:
        """The solution at the matching point.

        Where its weight is still under 2**-bits of its peak, the first run's direction serves as a start:
        its error is at most the highest weight so far.
        """
        weights, highest, peak = self._weights, self._highest, self._highest[-1]
        faded = [
            k for k in range(1, len(weights)) if highest[k] <= min(peak - bits, weights[k] + _RISING_BITS)
        ]
        if first := max(faded, default=0):
            state = self.first_run[first]
            state = state._replace(error=log2_sum(state.error, highest[first] + state.det))
        else:
            state = self.start.state(lam, max(math.ceil(bits - peak + highest[0]), _LEAST_BITS))
        for k, step in enumerate(self.steps[first:], first):
            heartbeat()
            fading = peak - max(weights[k + 1], weights[k] + 2 * step.rates.decay)
            state = step.carry(state, lam, max(bits - max(fading, 0), _LEAST_BITS), self.direction)
        return self._with_cut(state, weights[-1])


class Shot:
    """f for lam in a small disc, to at most `bits` bits. Raises Obstacle if the problem allows none."""

    def __init__(self, function: CharacteristicFunction, circle: Circle, bits: int) -> None:
        require_known(function)
        lam, last = complex(circle.center), len(function.spans) - 1
        self._ends, self._is_real = function.ends, function.survey.has_real_matrix and not lam.imag
        mirror = function.spans[0].remembered(("mirror", bits), lambda: mirror_of(function, bits))
        self._mirror = None if mirror and mirror.needs_real_lam and lam.imag else mirror
        with np.errstate(all="ignore"):
            left = start_of(function.ends[0], circle, bits)
            right = left if self._mirror else start_of(function.ends[1], circle, bits)
            parts = function.walk.spans_between(
                (0, left.s), (0, self._mirror.middle) if self._mirror else (last, right.s)
            )
            steps = [step for part in parts for step in steps_across(*part, lam, bits)]
        self._sides = [_Side(left, steps, 1)] + ([] if self._mirror else [_Side(right, steps[::-1], -1)])
        self._candidates = self._matching_points(bits)
        self._component: int | None = None  # the i of f, which the first value chooses

    def _matching_points(self, bits: int) -> range:
        """The numbers of steps after which the left solution might meet the right one."""
        count = len(self._sides[0].steps)
        if self._mirror:
            return range(count, count + 1)
        if sum(step.rates.decay for step in self._sides[0].steps) < _EVEN_BITS:
            costs = [side.seconds(bits, self._is_real, count) for side in self._sides]
            return range(count, count + 1) if costs[0] <= costs[1] else range(1)
        first, last = (
            side.barrier_steps * (not end.is_regular or ZERO in end.row)  # else a state may cling to the end
            for side, end in zip(self._sides, self._ends, strict=True)
        )
        return range(first, count - last + 1) or range(count + 1)

    def seconds(self, bits: int) -> float:
        """The forecast for one value."""
        count, middle = len(self._sides[0].steps), self._candidates[len(self._candidates) // 2]
        shares = zip(self._sides, (middle, count - middle), strict=False)
        return sum(side.seconds(bits, self._is_real, steps) for side, steps in shares)

    def __call__(self, lam: Number, bits: int) -> tuple[Number, float]:
        """f, and the log2 of its error."""
        if self._component is None:
            states = self._first_run(lam, bits)
        else:
            states = [side.again(lam, bits) for side in self._sides]
        left, right = states[0], states[-1]
        with working_bits(bits + 4 * GUARD_BITS):
            if self._mirror:
                y1, y2 = self._mirror.image(left.y1, left.y2)
                right = State(y1, y2, left.error)
            if self._component is None:
                balance = max(states, key=lambda state: abs(state.balance)).balance
                self._component = int(
                    log2_abs(left.y2 * right.y2) - 2 * balance > log2_abs(left.y1 * right.y1)
                )
            ours, theirs = (left.y2, right.y2) if self._component else (left.y1, right.y1)
            if ours * theirs == 0:
                raise Obstacle("the two ends' solutions are far from parallel")
            first, second = left.y1 * right.y2 / (ours * theirs), left.y2 * right.y1 / (ours * theirs)
            rounding = max(log2_abs(first), log2_abs(second)) - bits - 2 * GUARD_BITS
            errors = left.error - 2 * log2_abs(ours), right.error - 2 * log2_abs(theirs)
            return first - second, log2_sum(*errors, rounding)

    def _first_run(self, lam: Number, bits: int) -> list[State]:
        """Both solutions where |L| |R| is largest, as the eigenfunction then is."""
        count, points = len(self._sides[0].steps), self._candidates
        for side, steps in zip(self._sides, (points[-1], count - points[0]), strict=False):
            side.run(lam, bits, steps)
        left, right = self._sides[0].first_run, self._sides[-1].first_run

        def height(k: int) -> float:
            balance = left[k].balance if k else right[-1].balance
            pair = left[k]._replace(balance=balance), right[count - k]._replace(balance=balance)
            return sum(state.weight - state.det for state in pair)

        best = max(points, key=height) if len(points) > 1 else points[0]
        return [side.end_at(steps) for side, steps in zip(self._sides, (best, count - best), strict=False)]
