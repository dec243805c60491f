"""A spectrum as text: a table, JSON, CSV or LaTeX. Every format keeps every digit."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .spectrum import Spectrum


def spectrum_text(spectrum: Spectrum, style: str) -> str:
    """`spectrum` in the style "table", "json", "csv" or "latex".

    >>> from sppspencil.files.spectrum_file import spectrum_from_dict
    >>> spectrum = spectrum_from_dict({"dps": 5, "eigenvalues": [{"real": "2.5", "error": "1e-6"}]})
    >>> print(spectrum_text(spectrum, "csv"), end="")
    real,imag,error,multiplicity,proved,complete
    2.5,0,1e-6,1,false,true
    """
    return _STYLES[style](spectrum) + "\n"


def _csv_text(spectrum: Spectrum) -> str:
    """A row for each eigenvalue. An index that is not known is left empty."""
    columns = ["index"] * bool(spectrum.request.index) + ["real", "imag", "error", "multiplicity", "proved"]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, "complete"])
    for eigenvalue in spectrum:
        cells = [*map(eigenvalue.as_dict().get, columns), spectrum.complete]
        writer.writerow([json.dumps(cell) if isinstance(cell, bool) else cell for cell in cells])
    return text.getvalue().removesuffix("\n")


def _latex_number(decimal: str) -> str:
    mantissa, _, exponent = decimal.lower().partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def _latex_text(spectrum: Spectrum) -> str:
    """A tabular, below its caption as a comment."""
    place = "$n$" if spectrum.request.index else r"\#"
    header = [place, r"$\mathrm{Re}\,\lambda$", r"$\mathrm{Im}\,\lambda$", "error", "multiplicity"]
    rows = [
        [
            label,
            *map(_latex_number, (e.real_text, e.imag_text, e.error_text)),
            str(e.multiplicity),
        ]
        for label, e in zip(spectrum._labels(), spectrum, strict=True)
    ]
    if not spectrum.complete:
        rows.append([rf"\multicolumn{{{len(header)}}}{{l}}{{INCOMPLETE: this is not the whole answer}}"])
    caption = repr(spectrum).partition("\n")[0]
    head, *body = (" & ".join(row) + r" \\" for row in [header, *rows])
    lines = [r"\begin{tabular}{rllrr}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    return "\n".join([f"% {caption}", *lines])


_STYLES: dict[str, Callable[[Spectrum], str]] = {
    "table": repr,
    "json": lambda spectrum: json.dumps(spectrum.as_dict(), indent=2),
    "csv": _csv_text,
    "latex": _latex_text,
}
