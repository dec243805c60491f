"""Comparisons that no affordable precision decides, such as that of tanh(1e6) with 1.

Both sides are then taken as equal, and the user is told. A proof decides such a test itself, or fails.
"""

from __future__ import annotations

from collections.abc import Iterator

import gmpy2

from ..arithmetic.precision import DOUBLE_BITS, Number, current_bits, short_text, working_bits
from ..errors import excerpt
from .calculus import formula_text
from .evaluate import careful_value, constant, is_exactly_zero, value_at
from .expression import COMPARISONS, ZERO, Expr

_REMEDY = "write the test so that it does not cancel, or write the branch that you mean"


def switches_of(choice: Expr) -> list[Expr]:
    """The functions whose signs decide a piecewise node."""
    tests = (node for test in choice.args[1::2] for node in test.walk())
    return list(dict.fromkeys(test.args[0] for test in tests if test.op in COMPARISONS))


def is_tie(switch: Expr) -> bool:
    """Whether a constant can neither be told from 0 nor be shown to be 0.

    >>> from sppspencil.formulas.parser import parse
    >>> [is_tie(parse(text)) for text in ("tanh(1e6) - 1", "tanh(1e3) - 1", "sqrt(4) - 2")]
    [True, False, False]
    """
    with working_bits(DOUBLE_BITS):
        return constant(switch) == 0 and not is_exactly_zero(switch)


def constant_ties(expr: Expr) -> Iterator[str]:
    """A doubt for each tie of constants on which the value of `expr` depends."""
    for choice in (node for node in expr.walk() if node.op == "piecewise"):
        for switch in switches_of(choice):
            if not switch.variables and is_tie(switch) and not _is_kink(choice, switch):
                yield f"{excerpt(formula_text(switch))} cannot be told from 0, and is read as 0; {_REMEDY}"


def hidden_tests(choice: Expr, point: Number) -> Iterator[str]:
    """A doubt if rounding, at the working precision, hides the sign of a switch in x, and so its zeros."""
    for switch in (switch for switch in switches_of(choice) if switch.variables):
        plain = value_at(switch, point)
        with working_bits(DOUBLE_BITS):
            value = careful_value(switch, point)
        if gmpy2.is_finite(plain) and not abs(plain - value) < abs(value) and not _is_kink(choice, switch):
            yield (
                f"a test cancels by over {current_bits()} bits at x = {short_text(point, 3)}, so a jump may "
                f"be missed; {_REMEDY}"
            )


def _is_kink(choice: Expr, switch: Expr) -> bool:
    """Whether the branches meet where the switch is 0, as those of abs, Min and Max do."""
    first, *others = choice.args[::2]
    if len(others) == 2:
        return first == switch and others == [ZERO, -switch]
    return len(others) == 1 and switch in (first - others[0], others[0] - first)
