"""The result of a sweep: its points, its failures and its branches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..arithmetic.precision import MpNumber, Number, bits_for, from_mpmath, to_mpmath, working_bits
from ..errors import InputError
from ..problems.conditions import Coupled
from ..problems.problem import Problem, survey_of
from ..problems.symmetry import why_not_self_adjoint
from ..released import published
from ..results.request import Request, read_number
from ..results.spectrum import Eigenvalue, Spectrum, savable
from ..results.values_tuple import Values
from .branches import Node, join, join_by_label

FORMAT_VERSION = 1
_SPARE_BITS = 64  # a parameter's binary value matches its text far below the last digit


@published
@dataclass(frozen=True)
class SweepPoint:
    """The eigenvalues at one value of the parameter, which is kept as exact text.

    >>> point = SweepPoint("1/4", (Eigenvalue("2.5", "0.0", "1e-20"),), dps=15)
    >>> point.parameter, point.values
    (mpf('0.25'), (mpf('2.5'),))
    """

    parameter_text: str
    eigenvalues: tuple[Eigenvalue, ...]
    dps: int
    failure: str | None = None  # the cause, if these are only what was found before an error

    @property
    def parameter(self) -> MpNumber:
        """The parameter's value, to more than `dps` digits."""
        with working_bits(bits_for(self.dps + len(self.parameter_text)) + _SPARE_BITS):
            return to_mpmath(read_number("value", self.parameter_text))

    @property
    def values(self) -> tuple[MpNumber, ...]:
        """The value of each eigenvalue; a multiple one appears once."""
        return Values(eigenvalue.value for eigenvalue in self.eigenvalues)

    def as_dict(self) -> dict[str, Any]:
        """Its line in a sweep file."""
        failure = {} if self.failure is None else {"failure": self.failure}
        entries = [eigenvalue.as_dict() for eigenvalue in self.eigenvalues]
        return {"value": self.parameter_text, **failure, "eigenvalues": entries}


@published
@dataclass(frozen=True, repr=False)
class Branch:
    """One eigenvalue followed over successive points. A double eigenvalue lies on two branches."""

    points: tuple[SweepPoint, ...]
    eigenvalues: tuple[Eigenvalue, ...]  # one from each point

    @property
    def parameters(self) -> tuple[MpNumber, ...]:
        """The parameter at each of its points."""
        return Values(point.parameter for point in self.points)

    @property
    def values(self) -> tuple[MpNumber, ...]:
        """The eigenvalue at each of its points."""
        return Values(eigenvalue.value for eigenvalue in self.eigenvalues)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        first, last = (f"{self.eigenvalues[k]} at {self.points[k].parameter_text}" for k in (0, -1))
        return f"Branch(from {first} to {last})"


@published
@dataclass(frozen=True, repr=False)
class Sweep:
    """The answers to one request over the values of the parameter `name`, in the order of those values."""

    name: str
    problem: Problem | None  # None if it was loaded, and its problem held a callable
    request: Request
    points: tuple[SweepPoint, ...]  # those that succeeded
    failures: tuple[SweepPoint, ...] = ()
    pending: tuple[str, ...] = ()  # the values that an interrupted sweep did not reach

    @classmethod
    def gathered(
        cls,
        name: str,
        problem: Problem | None,
        request: Request,
        outcomes: Sequence[tuple[str, SweepPoint | None]],
    ) -> Sweep:
        """The sweep over these values, each with its point if that is done."""
        done = [replace(point, parameter_text=text) for text, point in outcomes if point]
        return cls(
            name,
            problem,
            request,
            tuple(point for point in done if point.failure is None),
            tuple(point for point in done if point.failure is not None),
            tuple(text for text, point in outcomes if not point),
        )

    @property
    def dps(self) -> int:
        """The digits asked for."""
        return self.request.dps

    @property
    def complete(self) -> bool:
        """Whether every value has its answer."""
        return not self.failures and not self.pending

    def spectrum(self, place: int) -> Spectrum:
        """`points[place]` as a Spectrum, whose problem has the parameter set to that point's value."""
        point = self.points[place]
        problem = self.problem and self.problem.with_parameters(**{self.name: point.parameter_text})
        return Spectrum(point.eigenvalues, problem, self.request)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """The eigenvalues joined into curves, in the order of their first appearance."""
        rows = [[e for e in point.eigenvalues for _ in range(e.multiplicity)] for point in self.points]
        return tuple(
            Branch(tuple(self.points[place] for place, _ in curve), tuple(rows[p][k] for p, k in curve))
            for curve in self._curves(rows)
        )

    def _curves(self, rows: list[list[Eigenvalue]]) -> list[list[Node]]:
        ordered = self._never_cross()
        if ordered and all(eigenvalue.index is not None for row in rows for eigenvalue in row):
            return join_by_label(
                [
                    [(e.index or 0) + copy for e in point.eigenvalues for copy in range(e.multiplicity)]
                    for point in self.points
                ]
            )
        with working_bits(2 * bits_for(self.dps) + _SPARE_BITS):  # distances get squared
            noise: Number = max((from_mpmath(e.error) for row in rows for e in row), default=0)
            return join(
                [from_mpmath(point.parameter) for point in self.points],
                [[from_mpmath(eigenvalue.value) for eigenvalue in row] for row in rows],
                noise,
                ordered=ordered,
            )

    def _never_cross(self) -> bool:
        """A self-adjoint problem with separated conditions has only simple eigenvalues.

        Reading the problem takes time, so it is examined only at the ends and the middle of the sweep.
        """
        if self.problem is None or not self.points or any(v.imag for p in self.points for v in p.values):
            return False
        texts = {self.points[place].parameter_text for place in (0, len(self.points) // 2, -1)}
        try:
            surveys = [survey_of(self.problem.with_parameters(**{self.name: text})) for text in texts]
        except InputError:  # the points of a file that was edited
            return False
        return not any(isinstance(s.system.conditions, Coupled) or why_not_self_adjoint(s) for s in surveys)

    def heading(self) -> Mapping[str, Any]:
        """What is swept: the first line of its file."""
        return {
            "content": "sweep",
            "format": FORMAT_VERSION,
            "parameter": self.name,
            "problem": None if self.problem is None else savable(self.problem.as_dict()),
            "find": self.request.as_dict(),
        }

    def __repr__(self) -> str:
        counts = {"points": self.points, "branches": self.branches, "failures": self.failures}
        parts = [f"{key}={len(items)}" for key, items in counts.items()]
        parts += [f"pending={len(self.pending)}"] * bool(self.pending)
        return f"Sweep({self.name!r}, dps={self.dps}, {', '.join(parts)})"
