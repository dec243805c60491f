"""A spectrum as text: a table, JSON, CSV or LaTeX. Every format keeps every digit."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable

from ..studies.spectrum import Spectrum


def spectrum_text(spectrum: Spectrum, style: str) -> str:
    """`spectrum` in the style "table", "json", "csv" or "latex".

    >>> from sppspencil.files.spectra import spectrum_from_dict
    >>> spectrum = spectrum_from_dict({"dps": 5, "eigenvalues": [{"real": "2.5", "error": "1e-6"}]})
    >>> print(spectrum_text(spectrum, "csv"), end="")
    real,imag,error,multiplicity,proved,complete
    2.5,0,1e-6,1,false,true
    """
    return _STYLES[style](spectrum) + "\n"


def _csv(spectrum: Spectrum) -> str:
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


def _latex(spectrum: Spectrum) -> str:
    header = ["$n$", r"$\mathrm{Re}\,\lambda$", r"$\mathrm{Im}\,\lambda$", "error", "multiplicity"]
    rows = [
        [
            str(place if e.index is None else e.index),
            *map(_latex_number, (e.real_text, e.imag_text, e.error_text)),
            str(e.multiplicity),
        ]
        for place, e in enumerate(spectrum)
    ]
    if not spectrum.complete:
        rows.append([rf"\multicolumn{{{len(header)}}}{{l}}{{INCOMPLETE: the search did not finish}}"])
    caption = repr(spectrum).partition("\n")[0]
    head, *body = (" & ".join(row) + r" \\" for row in [header, *rows])
    lines = [r"\begin{tabular}{rllrr}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    return "\n".join([f"% {caption}", *lines])


_STYLES: dict[str, Callable[[Spectrum], str]] = {
    "table": repr,
    "json": lambda spectrum: json.dumps(spectrum.as_dict(), indent=2),
    "csv": _csv,
    "latex": _latex,
}
