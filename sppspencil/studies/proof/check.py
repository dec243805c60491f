"""The whole proof, in order."""

from __future__ import annotations

from collections.abc import Mapping

from ...arithmetic.precision import bits_for
from ...problems.survey import Survey
from ..spectrum import Spectrum
from .balls import COUNTING_BITS, NotProved, precision, sharpened
from .bounds import spectrum_floor
from .claims import Claim, check_claims, most_bits, require_distinct_digits
from .cover import check_cover
from .formulas import require_enclosures
from .places import check_places
from .regions import region_of


def check(survey: Survey, parameters: Mapping[str, str], spectrum: Spectrum) -> tuple[list[bool], str | None]:
    """Which eigenvalues are proved, and why the whole is not (None if it is)."""
    system, request = survey.system, spectrum.request
    claims: list[Claim] = []
    proved: set[Claim] = set()
    with precision(2 * bits_for(request.dps) + COUNTING_BITS):
        try:
            coefficients = [coefficient for entry in system.matrix for coefficient in entry]
            ends = [end for end in (system.start, system.end) if end is not None]
            if len(ends) < 2:
                raise NotProved("the interval is infinite; a proof needs a finite one with regular ends")
            require_enclosures([*coefficients, *system.conditions.entries, *ends])
            claims = [Claim.of(eigenvalue) for eigenvalue in spectrum]
            check_claims(survey, claims, request.dps, proved)
            require_distinct_digits(claims, request.dps)
            if not spectrum.complete:
                raise NotProved("the spectrum is marked incomplete; solve again to the end")
            _check_complete(survey, parameters, spectrum, claims)
        except NotProved as failure:
            return [claim in proved for claim in claims] or [False] * len(spectrum), str(failure)
    return [True] * len(spectrum), None


def _check_complete(
    survey: Survey, parameters: Mapping[str, str], spectrum: Spectrum, claims: list[Claim]
) -> None:
    dps, wanted = spectrum.dps, spectrum.request.index
    limit = most_bits(claims, dps)
    if wanted is None:
        region = region_of(survey, spectrum.request, parameters, claims)
        sharpened(lambda: check_cover(survey, region, claims, dps), COUNTING_BITS, limit)
    else:
        with precision(COUNTING_BITS):
            floor = spectrum_floor(survey)
        sharpened(lambda: check_places(survey, floor, claims, wanted), COUNTING_BITS, limit)
