"""Proving a spectrum: its enclosures, its multiplicities, and that nothing is missing."""

from __future__ import annotations

from dataclasses import replace

from ..errors import InputError, SppsError, excerpt
from ..problems.problem import Problem, survey_of
from .spectrum import Spectrum


def certify(problem: Problem, spectrum: Spectrum) -> Spectrum:
    """Prove `spectrum` for `problem` in ball arithmetic, and return it marked as proved.

    The proof shows that the disc of radius `error` about each value holds exactly `multiplicity` zeros of
    the characteristic function, and that the spectrum's request has no other answer. It needs python-flint,
    a finite interval with regular ends, and formulas in elementary functions.

    Otherwise it raises an `SppsError` that starts "not proved:". Its `found` is the spectrum with `proved`
    set on just those eigenvalues that were proved. Marks that `spectrum` comes with are ignored.

    >>> import sppspencil as spps
    >>> mathieu = spps.SturmLiouville((0, "pi"), V="2*cos(2*x)")
    >>> proved = spps.certify(mathieu, spps.eigenvalues(mathieu, count=3, dps=20))
    >>> proved[0].proved, proved.complete_proved
    (True, True)
    """
    survey = survey_of(problem)
    if not isinstance(spectrum, Spectrum):
        raise InputError(
            f"spectrum: expected a result of eigenvalues or load_spectrum, got {excerpt(spectrum)}"
        )
    spectrum.request.check_numbers(problem.parameters)
    try:
        import flint  # noqa: F401
    except ImportError:
        flags = [False] * len(spectrum)
        reason: str | None = "python-flint is not installed; run pip install 'sppspencil[certify]'"
    else:
        from .proof.check import check

        flags, reason = check(survey, problem.parameters, spectrum)
    marked = tuple(replace(eigenvalue, proved=flag) for eigenvalue, flag in zip(spectrum, flags, strict=True))
    result = replace(spectrum, eigenvalues=marked, problem=problem, complete_proved=reason is None)
    if reason is not None:
        raise SppsError(f"not proved: {reason}", result)
    return result
