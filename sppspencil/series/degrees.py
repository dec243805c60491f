"""The degree that a Chebyshev series needs: read from its coefficients, or foreseen from their fall."""

from __future__ import annotations

import math
from itertools import accumulate, zip_longest

from ..arithmetic.power_series import EXACT, Series
from ..arithmetic.precision import log2_abs

FIRST_COUNT = 16  # samples that show a coefficient's size, and how fast its series falls
ROUGH_BITS = 64  # of those samples: enough to tell a size
_LEAST_FOR_BEND = 10  # coefficients needed to see their fall steepen
_ENTIRE_BEND = 0.7  # bits per octave of n by which it steepens: 1 for exp(x), and 0 beside a pole


def _tails(chebyshev: Series) -> list[int]:
    """For each n, the sum of the coefficients' sizes from n on, in the series' units."""
    sizes = [abs(a) + abs(b) for a, b in zip_longest(chebyshev.real, chebyshev.imag, fillvalue=0)]
    return list(accumulate(reversed(sizes)))[::-1]


def degree_for(chebyshev: Series, tolerance: float) -> int:
    """The least n with sum(|c[k]|, k > n) < 2**(tolerance - 1). Aliasing may take the other half."""
    room = math.floor(tolerance) - 1 - chebyshev.exponent
    return sum(int(tail).bit_length() > max(room, 0) for tail in _tails(chebyshev)) - 1


def predicted_degree(chebyshev: Series, count: int, tolerance: float) -> int:
    """The degree for the tolerance, from the fall of the last coefficients that `count` samples give."""
    logs = [log2_abs(tail) + chebyshev.exponent for tail in _tails(chebyshev)] + [EXACT] * count
    noise = chebyshev.size - ROUGH_BITS if count == FIRST_COUNT else EXACT
    floor = max(tolerance, noise)
    last = next((n for n in range(count - 4) if logs[n] <= floor), count - 4)
    is_polynomial = logs[last] <= floor and logs[last] < logs[max(0, last - 2)] - ROUGH_BITS / 2
    if logs[last] <= tolerance or is_polynomial:
        return last
    # About half way, and of the same parity, as an even function has no odd coefficients.
    earlier = last // 2 + last // 2 % 2 - last % 2 if last > 3 else 0
    rate = (logs[earlier] - logs[last]) / max(1, last - earlier)
    degree = last + (logs[last] - tolerance) / max(rate, 1e-3)
    if last >= _LEAST_FOR_BEND and rate > 0:
        early, late = ((logs[n - 4] - logs[n]) / 4 for n in (last - 4, last))
        if late - early > _ENTIRE_BEND * math.log2((last - 2) / (last - 6)) and late > 0:
            degree = min(degree, _entire_degree(last, late, logs[last] - tolerance))
    return math.ceil(degree)


def _entire_degree(known: int, rate: float, bits: float) -> int:
    """The degree at which `bits` more are gained, if the coefficients fall like c**n / n!."""
    degree = known
    while bits > 0:
        degree += 1
        bits -= rate + _ENTIRE_BEND * math.log2(degree / (known - 2))
    return degree
