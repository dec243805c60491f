"""Working precision, and exact conversions between gmpy2 (inside) and mpmath (at the surface).

gmpy2's precision belongs to a thread and mpmath's to the process, so all work is done in gmpy2
numbers or in a private mpmath context, and the caller's settings are never read or left changed.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import gmpy2
import mpmath
from gmpy2 import mpc, mpfr, mpz
from mpmath import libmp

Number: TypeAlias = Any  # a gmpy2 mpfr or mpc
Integer: TypeAlias = Any  # a gmpy2 mpz
MpNumber: TypeAlias = Any  # an mpmath mpf or mpc

LOG2_E = 1 / math.log(2)
DOUBLE_BITS = 53

_TINY, _HUGE = 1e-300, 1e300  # doubles are at full precision between these

_thread = threading.local()
_global_mpmath_lock = threading.RLock()


def bits_for(digits: float) -> int:
    """The bits that hold this many decimal digits."""
    return math.ceil(digits * math.log2(10))


def working_bits(bits: float) -> Any:
    """A context manager in which gmpy2 works at `bits`, whatever the caller has set."""
    return gmpy2.context(precision=max(int(bits), DOUBLE_BITS))


def current_bits() -> int:
    """The precision of the enclosing `working_bits`."""
    return int(gmpy2.get_context().precision)


def private_mpmath(bits: int) -> Any:
    """This thread's own mpmath context, set to `bits`."""
    if not hasattr(_thread, "context"):
        _thread.context = mpmath.MPContext()
    _thread.context.prec = bits
    return _thread.context


@contextmanager
def global_mpmath(bits: int) -> Iterator[None]:
    """Set the process-wide mpmath precision, which is the only one that a user's callable sees."""
    with _global_mpmath_lock, mpmath.workprec(bits):
        yield


def default_dps() -> int:
    """The caller's `mpmath.mp.dps`, read while no other thread has borrowed it."""
    with _global_mpmath_lock:
        return int(mpmath.mp.dps)


def _raw(part: Number) -> Any:
    if not gmpy2.is_finite(part):
        return libmp.fnan
    mantissa, exponent = part.as_mantissa_exp()
    return libmp.from_man_exp(libmp.MPZ(mantissa), int(exponent))


def to_mpmath(value: Number, context: Any = mpmath.mp) -> MpNumber:
    """The same number, unrounded, as an mpf if it is real and else an mpc."""
    if value.imag == 0:
        return context.make_mpf(_raw(real_part(value)))
    return context.make_mpc((_raw(value.real), _raw(value.imag)))


def _from_raw(raw: Any) -> Number:
    sign, mantissa, exponent, size = raw
    if not mantissa:
        return mpfr("nan") if exponent else mpfr(0)
    with working_bits(size):
        return gmpy2.mul_2exp(mpfr(-mpz(mantissa) if sign else mpz(mantissa)), _clamped(exponent))


def _clamped(exponent: int) -> int:
    beyond_mpfr = 2**31 - 1  # saturates to 0 or inf instead of overflowing a C long
    return max(-beyond_mpfr, min(beyond_mpfr, int(exponent)))


def from_mpmath(value: MpNumber) -> Number:
    """The same number, unrounded, in gmpy2. Infinities become nan."""
    if hasattr(value, "_mpf_"):
        return _from_raw(value._mpf_)
    return exact_complex(*map(_from_raw, value._mpc_))


def exact_complex(real: Number, imag: Number) -> Number:
    """real + i imag without rounding; an mpfr if imag is 0."""
    return mpc(real, imag, precision=max(real.precision, imag.precision)) if imag else real


def real_part(value: Number) -> Number:
    """The real part without rounding."""
    return value.real if isinstance(value, mpc) else value


def conjugate(value: Number) -> Number:
    """The complex conjugate without rounding."""
    if not isinstance(value, mpc):
        return value
    with working_bits(max(value.precision)):
        return exact_complex(value.real, -value.imag)


def log2_abs(value: Any) -> float:
    """log2 |value| for a gmpy2 number of any size; -inf for 0."""
    if isinstance(value, mpfr):
        if _TINY < (size := abs(float(value))) < _HUGE:
            return math.log2(size)
    elif isinstance(value, mpc):
        if _TINY < (size := math.hypot((z := complex(value)).real, z.imag)) < _HUGE:
            return math.log2(size)
        return log2_sum(2 * log2_abs(value.real), 2 * log2_abs(value.imag)) / 2
    if not value:
        return -math.inf
    exponent, mantissa = gmpy2.frexp(value if isinstance(value, mpfr) else mpfr(value, DOUBLE_BITS))
    return float(exponent + math.log2(abs(float(mantissa))))


def log2_sum(*logs: float) -> float:
    """log2 of a sum, from the log2 of its terms. Sizes and errors are kept as logs, so none overflows.

    >>> log2_sum(3, 3, -math.inf)
    4.0
    """
    top, total = max(logs) if logs else -math.inf, 0.0
    if math.isinf(top):
        return top
    for log in logs:
        total += 2.0 ** (log - top)
    return top + math.log2(total)


def power_of_two(log: float) -> Number:
    """2**log as a short mpfr."""
    if math.isinf(log):
        return mpfr(2.0**log)
    whole = math.floor(log)
    return gmpy2.mul_2exp(mpfr(2.0 ** (log - whole), DOUBLE_BITS), whole)


def on_grid(point: Number, log2_unit: int) -> Number:
    """The nearest point whose parts are multiples of 2**log2_unit; an mpfr if it is real.

    >>> complex(on_grid(mpc(1.3, -0.1), -1))
    (1.5+0j)
    """
    unit = power_of_two(log2_unit)
    real, imag = (gmpy2.rint(part / unit) * unit + 0 for part in (point.real, point.imag))  # and no -0
    return mpc(real, imag) if imag else real


def short_text(value: Number, digits: int = 8) -> str:
    """A gmpy2 number for a message, in the notation of problem files.

    >>> short_text(mpc(1.5, -2))
    '1.5 - 2*I'
    """
    real, imag = (format(part, f".{digits}g").removesuffix(".0") for part in (value.real, value.imag))
    if not value.imag:
        return real
    return f"{real} {'-' if value.imag < 0 else '+'} {imag.lstrip('-')}*I"
