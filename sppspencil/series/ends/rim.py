"""A solution's series in lam, from its values on the rim of a disc."""

from __future__ import annotations

import math
from collections.abc import Callable

from gmpy2 import mpc

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import Series, taylor_at
from ...arithmetic.precision import Number, current_bits, log2_abs
from ...arithmetic.transforms import roots_of_unity, values_on_circle
from .regular import Vector

_LEAST_SAMPLES, _MOST_SAMPLES = 8, 2**10
_OFF_GRID = 3, 4, 5  # (3 + 4i) / 5 lies on the rim, and is no root of unity

_Sample = tuple[Number, Number, float]  # two values, and log2 of the first one's error


def from_rim(value: Callable[[Number], _Sample], circle: Circle, balance: float, is_real: bool) -> Vector:
    """Two analytic functions from their values. The second's error is 2**balance times the first's.

    Samples are doubled until the last quarter of the Fourier modes is lost in their error, and the others
    give the value at one more point. A function of z**4 needs that point: most of its modes are 0.
    """
    bits, count = current_bits(), _LEAST_SAMPLES
    if not circle.radius:
        first, second, error = value(circle.center)
        return Series.from_numbers([first], bits, error), Series.from_numbers([second], bits, error + balance)
    z = mpc(*_OFF_GRID[:2]) / _OFF_GRID[2]
    check = value(circle.center + circle.radius * z)
    samples: list[_Sample] = []
    while count <= _MOST_SAMPLES:
        roots = roots_of_unity(count)
        new = [value(circle.center + circle.radius * root) for root in (roots[1::2] if samples else roots)]
        samples = [sample for pair in zip(samples, new, strict=True) for sample in pair] if samples else new
        columns = [values_on_circle([sample[k] / count for sample in samples], count) for k in (0, 1)]
        modes, kept = [column[:1] + column[:0:-1] for column in columns], 3 * count // 4
        noise = max(sample[2] for sample in (*samples, check)) + math.log2(count)  # of one mode
        error = noise + math.log2(count)
        if all(
            max(map(log2_abs, modes[k][kept:])) <= noise + k * balance
            and log2_abs(taylor_at(modes[k][:kept], z, 1)[0] - check[k]) <= error + k * balance
            for k in (0, 1)
        ):
            first, second = (
                Series.from_numbers(
                    [c.real if is_real else c for c in modes[k][:kept]], bits, error + k * balance
                )
                for k in (0, 1)
            )
            return first, second
        count *= 2
    raise Obstacle("the solution at a singular end has no series in lam there; search a smaller region")
