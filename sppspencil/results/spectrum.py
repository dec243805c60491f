"""Results: immutable eigenvalues that keep every digit at any global precision."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np
from gmpy2 import mpfr
from numpy.typing import NDArray

from ..arithmetic.precision import (
    MpNumber,
    Number,
    bits_for,
    exact_complex,
    from_mpmath,
    log2_abs,
    to_mpmath,
    working_bits,
)
from ..problems.problem import Problem
from ..released import published
from ..runtime.atomic import write_atomically
from ..runtime.limits import MAX_NUMBER_DIGITS
from ..runtime.suffixes import style_of, warn_of_mismatch
from .exports import spectrum_text
from .formatting import formatted
from .request import Request
from .values_tuple import Values

FORMAT_VERSION = 1
CALLABLE_MARK = "<callable>"  # stands in a saved problem for a function that cannot be saved
_SPARE_BITS = 64  # binary values match their decimals far below the last digit
_DIGIT_SLACK = 0.2  # a value's larger part stands for its modulus, which may be sqrt(2) times as large


def _number(text: str, bits: int = 0) -> Number:
    # The sign does not count, or conjugates would round differently.
    with working_bits(max(bits, bits_for(len(text.lstrip("-")))) + _SPARE_BITS):
        return mpfr(text)


@published
@dataclass(frozen=True, repr=False)
class Eigenvalue:
    """One eigenvalue. The decimal text is the record, so printing and saving lose nothing.

    >>> first = Eigenvalue("-1.0", "2.97818810706935679598", "5e-21")
    >>> first.value.real == -1, first.multiplicity, first.proved
    (True, 1, False)
    >>> complex(first), f"{first:.18f}"
    ((-1+2.9781881070693568j), '-1.000000000000000000+2.978188107069356796j')
    """

    real_text: str
    imag_text: str
    error_text: str
    multiplicity: int = 1
    proved: bool = False  # whether `error` is proved rather than estimated
    index: int | None = None  # its (lowest) place from below, when it was asked for by index

    @cached_property
    def value(self) -> MpNumber:
        """An mpf if it is real, else an mpc."""
        texts = self.real_text, self.imag_text
        # A short decimal such as 0.7 needs as many bits as a long one with the same error.
        known = max(log2_abs(_number(text)) for text in texts) - log2_abs(_number(self.error_text))
        bits = math.ceil(min(known, bits_for(MAX_NUMBER_DIGITS))) if math.isfinite(known) else 0
        return to_mpmath(exact_complex(*(_number(text, bits) for text in texts)))

    @cached_property
    def error(self) -> MpNumber:
        """A bound on the distance from `value` to the true eigenvalue."""
        return to_mpmath(_number(self.error_text))

    @property
    def real(self) -> MpNumber:
        """The real part of `value`, with all its digits."""
        return self.value.real

    @property
    def imag(self) -> MpNumber:
        """The imaginary part of `value`, with all its digits."""
        return self.value.imag

    def __float__(self) -> float:
        if self.imag:
            raise TypeError(f"the eigenvalue {complex(self):.8g} is not real; use complex(), .real or abs()")
        return float(self.real_text)

    def __complex__(self) -> complex:
        return complex(float(self.real_text), float(self.imag_text))

    def __abs__(self) -> MpNumber:
        with working_bits(bits_for(len(self.real_text) + len(self.imag_text)) + _SPARE_BITS):
            return to_mpmath(abs(from_mpmath(self.value)))

    def _mpmath_(self, prec: int, rounding: str) -> MpNumber:
        """mpmath's functions take it as its value."""
        return self.value

    def __format__(self, spec: str) -> str:
        """As a float or a complex number is formatted, but from the decimal digits."""
        return formatted(self.real_text, self.imag_text if self.imag else None, spec) if spec else str(self)

    def as_dict(self) -> dict[str, Any]:
        """Its entry in a saved spectrum."""
        entry = {"real": self.real_text, "imag": self.imag_text, "error": self.error_text}
        place = {} if self.index is None else {"index": self.index}
        return {**entry, "multiplicity": self.multiplicity, "proved": self.proved, **place}

    def __reduce__(self) -> tuple[Any, ...]:
        texts = (self.real_text, self.imag_text, self.error_text)
        return Eigenvalue, (*texts, self.multiplicity, self.proved, self.index)

    def __str__(self) -> str:
        if not _number(self.imag_text):
            return self.real_text
        return f"{self.real_text} {'-' if self.imag_text[0] == '-' else '+'} {self.imag_text.lstrip('-')}j"

    def __repr__(self) -> str:
        kind = "proved" if self.proved else "estimated"
        return f"Eigenvalue({self}, error={self.error_text} ({kind}), multiplicity={self.multiplicity})"


@published
@dataclass(frozen=True, repr=False)
class Spectrum(Sequence[Eigenvalue]):
    """The answer to a request: a sequence of distinct eigenvalues."""

    eigenvalues: tuple[Eigenvalue, ...]
    problem: Problem | None  # None if it was loaded, and its problem held a callable
    request: Request
    complete: bool = True  # False for what was found before an error or Ctrl-C, or what a proof refuted
    complete_proved: bool = False
    has_lower: bool = field(default=False, compare=False)  # whether some were seen below those listed

    @property
    def dps(self) -> int:
        """The digits asked for."""
        return self.request.dps

    @property
    def values(self) -> tuple[MpNumber, ...]:
        """The value of each entry; a multiple eigenvalue appears once."""
        return Values(eigenvalue.value for eigenvalue in self.eigenvalues)

    def to_numpy(self) -> NDArray[Any]:
        """`values` in doubles: an array of float if all are real, and else of complex."""
        return Values(self).to_numpy()

    @property
    def real(self) -> NDArray[np.float64]:
        """The real parts, in doubles."""
        return Values(self).real

    @property
    def imag(self) -> NDArray[np.float64]:
        """The imaginary parts, in doubles."""
        return Values(self).imag

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def __iter__(self) -> Iterator[Eigenvalue]:
        return iter(self.eigenvalues)

    @overload
    def __getitem__(self, place: int) -> Eigenvalue: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[Eigenvalue, ...]: ...
    def __getitem__(self, place: int | slice) -> Eigenvalue | tuple[Eigenvalue, ...]:
        return Values(self.eigenvalues[place]) if isinstance(place, slice) else self.eigenvalues[place]

    def as_dict(self) -> dict[str, Any]:
        """The saved form, with numbers as decimal strings."""
        return {
            "format": FORMAT_VERSION,
            "dps": self.dps,
            "complete": self.complete,
            "complete_proved": self.complete_proved,
            **({"has_lower": True} if self.has_lower else {}),
            "problem": None if self.problem is None else savable(self.problem.as_dict()),
            "find": self.request.as_dict(),
            "eigenvalues": [eigenvalue.as_dict() for eigenvalue in self.eigenvalues],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it atomically: as CSV or LaTeX if `path` ends in .csv or .tex, and else as JSON.

        `load_spectrum` reads JSON back.
        """
        style = style_of(path)
        style = style if style in ("csv", "latex") else "json"
        write_atomically(path, spectrum_text(self, style))
        if style == "json":  # not refused, since the result may have taken long
            warn_of_mismatch("path", path, "json")

    def _caption(self) -> str:
        total = sum(eigenvalue.multiplicity for eigenvalue in self)
        proved = sum(eigenvalue.multiplicity for eigenvalue in self if eigenvalue.proved)
        caption = f"{total} eigenvalue{'s' * (total != 1)} {self._accuracy()}"
        if 0 < proved < total:
            caption += f", only {proved} proved"
        else:
            caption += f", errors {'proved' if proved or self.complete_proved else 'estimated'}"
        caption += ", count proved" * self.complete_proved + " (INCOMPLETE)" * (not self.complete)
        if self.request.count is not None:
            caption += (
                f"; {'the' if self.complete else 'sought'} nearest to {' '.join(self.request.near.split())}"
            )
        if self.has_lower:
            caption += f"; lower ones exist{' (not proved)' * bool(proved)}: ask by index"
        return caption

    def _accuracy(self) -> str:
        if self.complete or any(eigenvalue.proved for eigenvalue in self):
            least = min(map(_digits, self), default=math.inf) + _DIGIT_SLACK
            if least < self.dps:
                return f"to only {math.floor(max(least, 0))} digits"
        return f"to {self.dps} digits" if self.complete else f"to at most {self.dps} digits"

    def _labels(self) -> list[str]:
        """Each entry's index, or ? if that is not known. Without an index request, the row's number."""
        if not self.request.index:
            return [str(row) for row in range(len(self))]
        return ["?" if eigenvalue.index is None else str(eigenvalue.index) for eigenvalue in self]

    def _rows(self) -> Sequence[tuple[str, ...]]:
        header = ("index" if self.request.index else "#", "real", "imag", "error", "multiplicity")
        return [header] + [
            (label, e.real_text, e.imag_text, e.error_text, str(e.multiplicity))
            for label, e in zip(self._labels(), self, strict=True)
        ]

    def __repr__(self) -> str:
        rows = [
            tuple(c if c[0] == "-" or not 0 < k < 3 else " " + c for k, c in enumerate(r))
            for r in self._rows()
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self._caption(), *(lines if self else [])])

    def _repr_html_(self) -> str:
        def line(row: tuple[str, ...], tag: str) -> str:
            style = "text-align:left;overflow-wrap:anywhere"
            return "<tr>" + "".join(f'<{tag} style="{style}">{html.escape(c)}</{tag}>' for c in row) + "</tr>"

        header, *body = self._rows()
        rows = line(header, "th") + "".join(line(row, "td") for row in body)
        return f"<table><caption>{html.escape(self._caption())}</caption>{rows}</table>"


def _digits(eigenvalue: Eigenvalue) -> float:
    """The digits that its error allows. A proof measures the error of the value 0 against 1."""
    size = max(log2_abs(_number(text)) for text in (eigenvalue.real_text, eigenvalue.imag_text))
    error = log2_abs(_number(eigenvalue.error_text))
    if size == -math.inf:
        return -error * math.log10(2) if eigenvalue.proved else math.inf
    return (size - error) * math.log10(2)


def savable(value: Any) -> Any:
    """A problem's keys, with a mark in the place of each callable."""
    if isinstance(value, dict):
        return {key: savable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [savable(item) for item in value]
    return CALLABLE_MARK if callable(value) else value
