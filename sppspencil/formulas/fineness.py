"""How fine the details of a formula are, and so how deeply its terms may cancel without being 0."""

from __future__ import annotations

import math
from collections.abc import Iterable

import gmpy2

from ..arithmetic.precision import DOUBLE_BITS, log2_abs, working_bits
from .evaluate import constant
from .expression import Expr
from .functions import FUNCTIONS

_MOST_BITS = 2**19  # over the length of the longest number that can be written


def finest_bits(exprs: Iterable[Expr]) -> int:
    """The most bits that one constant in these formulas needs, to be told from a whole number.

    That is a fraction's length. For a function's value it is |log2| of its size or of its distance from the
    nearest whole number, whichever is more.

    >>> from .expression import X, Expr, number
    >>> finest_bits([X + number(2) ** -100]), finest_bits([X * Expr("tanh", (number(100),))])
    (101, 288)
    """
    with working_bits(DOUBLE_BITS):
        return max((_bits(node) for expr in exprs for node in expr.walk() if not node.variables), default=0)


def _bits(node: Expr) -> int:
    if node.op == "number":
        return int(max(node.value.numerator.bit_length(), node.value.denominator.bit_length()))
    if not (node.op == "pow" or node.op in FUNCTIONS) or not gmpy2.is_finite(value := constant(node)):
        return 0
    is_large = log2_abs(value) > DOUBLE_BITS / 2
    size = log2_abs(value if is_large else constant(node - int(gmpy2.rint(value.real))))
    return min(math.ceil(abs(size)), _MOST_BITS) if math.isfinite(size) else 0
