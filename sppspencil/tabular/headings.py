"""What the heading of a column says that it holds."""

from __future__ import annotations

import re

_ROLES = {
    "real": r"(?:^|_)(?:re|real|realpart|realteil|r[ée]elle)(?:_|$)|^(?:wr|alphar)$|(?:lam|lambda|λ)_?r$",
    "imag": r"(?:^|_)(?:im|imag\w*)(?:_|$)|^(?:wi|alphai)$",
    "multiplicity": r"^mult(?:iplicity)?$",
    "index": r"^(?:|[nkij]|no|nr|id|idx|row|mode|level|unnamed_0|number|(?:\w+_)?index)$",
    "value": r"^(?:eig(?:en|s)?_?(?:val|value|wert)?s?|lam|lambda|λ|values?|e|energy)(?:_[nk])?$",
}
_ERROR_WORDS = re.compile(r"(?:^|_)(?:err|error|residual|abs|diff)(?:_|$)")
_REFERENCE_WORDS = re.compile(
    r"(?:^|_)(?:exact\w*|exakt|analytic(?:al)?|theor(?:y|etical)|ref(?:erence)?|true|truth|expected|known"
    r"|literature|published|closed_form)(?:_|$)"
)


def role_of(heading: str) -> str | None:
    """What a column with this heading holds: real, imag, value, index, multiplicity or error.

    >>> role_of("Re(λ) [1/s]"), role_of("lambda_im"), role_of("Eigenvalue"), role_of("notes")
    ('real', 'imag', 'value', None)
    """
    words = _words(heading)
    if _ERROR_WORDS.search(words):
        return "error"
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)


def names_a_column(header: str) -> bool:
    """Whether a line has several words, of which one heads a column of values or of their parts."""
    words = re.split(r"[\s,;|]+", header)
    return len(words) > 1 and any(role_of(word) in ("real", "imag", "value") for word in words)


def is_reference(heading: str) -> bool:
    """Whether a column with this heading holds what the values were compared with.

    >>> is_reference("E (exact)"), is_reference("numerical")
    (True, False)
    """
    return bool(_REFERENCE_WORDS.search(_words(heading)))


def _words(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", heading[:80]).lower()).strip("_")
