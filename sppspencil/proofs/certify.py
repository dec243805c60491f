"""Proving a spectrum: its enclosures, its multiplicities, and that nothing is missing."""

from __future__ import annotations

import re
from dataclasses import replace

from ..errors import InputError, SppsError, excerpt
from ..formulas.cellwise import without_tables
from ..problems.problem import Problem, spectral_survey_of
from ..problems.survey import Survey
from ..results.spectrum import Spectrum

_OLDEST_FLINT = (0, 9)  # before it, the series of sin and cos have only about 53 bits


def certify(problem: Problem, spectrum: Spectrum) -> Spectrum:
    """Prove `spectrum` for `problem` in ball arithmetic, and return it marked as proved.

    The proof shows that the disc of radius `error` about each value holds exactly `multiplicity` zeros of
    the characteristic function, and that the spectrum's request has no other answer. It needs python-flint
    and formulas in elementary functions. docs/proofs.md lists the infinite and singular ends that it takes.

    Otherwise it raises an `SppsError` that starts "not proved:". Its `found` is the spectrum with `proved`
    set on just those eigenvalues that were proved. A checked entry has an `index` only if that is proved too,
    and a list that is shown to be wrong is marked incomplete. Marks that `spectrum` comes with are ignored.

    >>> import sppspencil as spps
    >>> mathieu = spps.SturmLiouville((0, "pi"), V="2*cos(2*x)")
    >>> proved = spps.certify(mathieu, spps.eigenvalues(mathieu, count=3, dps=20))
    >>> proved[0].proved, proved.complete_proved
    (True, True)
    """
    survey = spectral_survey_of(problem)
    if not isinstance(spectrum, Spectrum):
        raise InputError(
            f"spectrum: expected a result of eigenvalues or load_spectrum, got {excerpt(spectrum)}"
        )
    spectrum.request.check_numbers(problem.parameters)
    has_lower = spectrum.has_lower and spectrum.problem == problem
    result = replace(spectrum, problem=problem, has_lower=has_lower)
    if reason := _why_no_checker() or _why_inexact(survey):
        unproved = tuple(replace(eigenvalue, proved=False) for eigenvalue in spectrum)
        result = replace(result, eigenvalues=unproved, complete_proved=False)
    else:
        from .check import check

        result, reason = check(_as_given(survey), problem.parameters, result)
    if reason is not None:
        raise SppsError(f"not proved: {reason}", result)
    return result


def _as_given(survey: Survey) -> Survey:
    """A table is proved as the Piecewise that it is. One that approximates a callable is that callable."""
    a11, a12, a21, a22 = (tuple(map(without_tables, entry)) for entry in survey.system.matrix)
    return replace(survey, system=replace(survey.system, matrix=(a11, a12, a21, a22)))


def _why_inexact(survey: Survey) -> str | None:
    nodes = (node for entry in survey.system.matrix for c in entry for node in c.walk())
    tables = (node.value.written_out() for node in nodes if node.op == "table" and not node.value.stands_for)
    if any(node.op == "spline" for table in tables for node in table.walk()):
        return "a cubic spline has no short exact fractions; give fewer rows, or SciPy's CubicSpline"
    return None


def _why_no_checker() -> str | None:
    try:
        import flint
    except ImportError:
        return "python-flint is not installed; run pip install python-flint"
    if tuple(map(int, re.findall("[0-9]+", flint.__version__)[:2])) < _OLDEST_FLINT:
        return f"python-flint {flint.__version__} is too old; run pip install --upgrade 'python-flint>=0.9'"
    return None
