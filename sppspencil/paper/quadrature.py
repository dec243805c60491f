"""The 6-point Newton-Cotes rule as an indefinite integral on a uniform grid.

The steps come in blocks of five. The integral to each node of a block is that of the polynomial
of degree 5 through the block's six nodes, so the error over the interval is of order h**6.
"""

from __future__ import annotations

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.precision import DOUBLE_BITS
from .arithmetic import Array

BLOCK_STEPS = 5
DENOMINATOR = 1440  # of every weight

# Steps 1 and 5 of a block mirror each other, as do 2 and 4. Each pair is an even part, which acts on
# f0 + f5, f1 + f4, f2 + f3, plus or minus an odd part, which acts on the differences.
_EVEN_WEIGHTS = ((251, 627, -158), (-19, 357, 382), (11, -93, 802))
_ODD_WEIGHTS = ((224, 800, -640), (-8, 280, 640))


def _combine(weights: tuple[int, ...], columns: list[Array]) -> Array:
    # gmpy2 would convert a Python int anew for every product
    factors = [mpfr(w, DOUBLE_BITS) if columns[0].dtype == object else w for w in weights]
    total = columns[0] * factors[0]
    for column, factor in zip(columns[1:], factors[1:], strict=True):
        total += column * factor
    return total


def running_integral(values: Array, origin: int = 0) -> Array:
    """The integral from node `origin` to every node, in units of h/DENOMINATOR.

    Callers fold that unit into a coefficient once, which saves a pass over the grid.

    >>> (running_integral(6 * np.arange(6.0) ** 5) / DENOMINATOR).tolist()  # x**6
    [0.0, 1.0, 64.0, 729.0, 4096.0, 15625.0]
    """
    blocks = len(values) // BLOCK_STEPS
    nodes = [values[k::BLOCK_STEPS][:blocks] for k in range(BLOCK_STEPS + 1)]
    sums = [nodes[k] + nodes[BLOCK_STEPS - k] for k in range(3)]
    differences = [nodes[k] - nodes[BLOCK_STEPS - k] for k in range(3)]
    steps = np.empty_like(values)
    steps[0] = mpfr(0) if values.dtype == object else 0
    for k, (even_weights, odd_weights) in enumerate(zip(_EVEN_WEIGHTS, _ODD_WEIGHTS, strict=False)):
        even, odd = _combine(even_weights, sums), _combine(odd_weights, differences)
        np.add(even, odd, out=steps[1 + k :: BLOCK_STEPS])
        np.subtract(even, odd, out=steps[BLOCK_STEPS - k :: BLOCK_STEPS])
    steps[3::BLOCK_STEPS] = _combine(_EVEN_WEIGHTS[-1], sums)
    integral = np.cumsum(steps, out=steps)
    return integral - integral[origin] if origin else integral
