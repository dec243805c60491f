"""Reading the points and the values of lam at which a function is asked for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.precision import DOUBLE_BITS, bits_for, log2_abs, short_text, working_bits
from ..errors import InputError, excerpt, warn
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import ROUNDED_FLOAT_DIGITS, Reader, Value, infinite_sign
from ..problems.problem import Problem, survey_of
from ..problems.survey import Survey
from ..results.spectrum import Eigenvalue
from ..series.characteristic import CharacteristicFunction

MAX_ORDER = 10_000  # of a series in lam; the cost grows at least with its square


def read_constant(problem: Problem, key: str, value: Value, dps: int = 0) -> Expr:
    """An exact number, or an Eigenvalue's value. Warns of a float that is too short for `dps` digits."""
    reader = Reader(problem.parameters)
    expr = reader.constant(key, value.value if isinstance(value, Eigenvalue) else value)
    if dps > ROUNDED_FLOAT_DIGITS and key in reader.rounded and not isinstance(value, Eigenvalue):
        warn(
            f"{key}: the float {reader.rounded[key]} is taken as that exact decimal, but looks rounded; "
            f'for {dps} digits give a formula such as "pi" or "1/3"'
        )
    return expr


def as_array(given: Value) -> NDArray[Any]:
    """A list or an array of arguments, in which each item stays as it was given."""
    return np.asarray(given) if hasattr(given, "dtype") else np.array(list(given), dtype=object)


def like(arguments: NDArray[Any], values: list[Any]) -> NDArray[Any]:
    """The values in the arguments' shape. Machine numbers get doubles, and any others every digit."""
    array = np.array(values, dtype=object)
    array = array.reshape(arguments.shape + array.shape[1:])
    if arguments.dtype.kind not in "iufc":
        return array
    return array.astype(complex if any(value.imag for value in array.flat) else float)


def read_point(problem: Problem, key: str, value: Value, dps: int) -> Expr:
    """A point of the interval. One that is outside, but equal to an end to `dps` digits, is that end."""
    if infinite_sign(value):
        raise InputError(f"{key}: {excerpt(value)} is not a point; give a finite one")
    point, system = Reader(problem.parameters).real(key, value), survey_of(problem).system
    with working_bits(DOUBLE_BITS):
        for end, outwards in ((system.start, -1), (system.end, 1)):
            if end is not None and (beyond := outwards * constant(point - end)) >= 0:
                if log2_abs(beyond) <= log2_abs(constant(end)) - bits_for(dps) + 1:
                    return end
                raise InputError(
                    f"{key}: {short_text(constant(point))} is outside the interval; "
                    f"give a point of [{', '.join(problem.interval)}]"
                )
    return point


@contextmanager
def limits_blamed_on(key: str) -> Iterator[None]:
    """The engine blames a disc that is out of reach on the request's `find`. Here `key` chose the disc."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith("find: "):
            raise
        raise InputError(f"{key}: {str(error).removeprefix('find: ')}") from None


def regular_ends(survey: Survey, subject: str) -> tuple[Expr, Expr]:
    """The ends of the interval, which `subject` needs to be finite and regular."""
    start, end = survey.system.start, survey.system.end
    if start is None or end is None or not all(e.is_regular for e in CharacteristicFunction(survey).ends):
        raise InputError(
            f"interval: {subject} only on a finite interval with regular ends; "
            "move the singular or infinite end to a regular point"
        )
    return start, end
