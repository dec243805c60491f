"""The paper's tables and figures, and the report that holds them."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from ...runtime.atomic import write_atomically
from . import bronski, damped_string, klaus_shaw, tovbis
from .figures import Picture, ReportTable

REPORT_NAME = "report.md"
_DOTS_PER_INCH = 110
_LINE_WIDTH = 100

TABLES: dict[str, tuple[str, Callable[[bool], ReportTable]]] = {
    "klaus-shaw": ("Table 1: a pair of Klaus-Shaw eigenvalues collides", klaus_shaw.roots_table),
    "argument-principle": ("Table 2: the same by the argument principle", klaus_shaw.argument_table),
    "tovbis": ("Table 3: the Tovbis potential", tovbis.error_table),
    "damped-string": ("Table 4: the string with constant damping", damped_string.error_table),
}
FIGURES: dict[str, tuple[str, Callable[[bool], Picture]]] = {
    "surfaces": ("Figure 4.1: the Klaus-Shaw characteristic function", klaus_shaw.surfaces),
    "rectangles": ("Figure 4.2: bisection by the argument principle", klaus_shaw.rectangles),
    "bronski": ("Figure 4.3: Bronski's spectra", bronski.spectra),
    "grid-size": ("Figure 6.1: error against the size of the grid", damped_string.errors_by_grid),
    "truncation": ("Figure 6.2: error against the degree M", damped_string.errors_by_order),
}

_TITLE = "# The paper's tables and figures, recomputed"
_INTRODUCTION = (
    "The source is V. V. Kravchenko, S. M. Torba and U. Velasco-García, *Spectral parameter power series "
    "for polynomial pencils of Sturm-Liouville operators and Zakharov-Shabat systems*. *Printed* is their "
    "value, the *grid method* is their method as `sppspencil.paper` runs it, and the *solver* is "
    "`sppspencil.eigenvalues`."
)
_ERRATA = (
    "Wrong numbers are named under each table. The text has two more errors. The Dirac pencil of section "
    "5 should end in −λ (1/(v − E))′ w. In the proof of Theorem 2.1, the derivatives of u1/u0 and u2/u0 "
    "should have the factor 1/(u0² p). Also, the 6-point rule's order 7 is for one block; overall it is 6."
)
_QUICK = "**Quick run:** the grids are coarser than the paper's and the digits fewer, so errors are larger."
_NO_PICTURE = "Not drawn, since matplotlib is missing. `pip install matplotlib` adds it."


def write_report(names: Sequence[str], folder: Path, quick: bool) -> Iterator[str]:
    """Compute the tables and figures in turn and yield the text of each. The file grows with each."""
    sections = [_section(_TITLE, _INTRODUCTION, _ERRATA, *[_QUICK] * quick)]
    yield sections[0]
    for name in names:
        sections.append(_table(name, quick) if name in TABLES else _figure(name, folder, quick))
        write_atomically(folder / REPORT_NAME, "\n".join(sections))
        yield sections[-1]


def _section(*blocks: str) -> str:
    def wrapped(block: str) -> str:
        return block if block[0] in "#|!" else textwrap.fill(block, _LINE_WIDTH, break_on_hyphens=False)

    return "\n\n".join(map(wrapped, blocks)) + "\n"


def _table(name: str, quick: bool) -> str:
    title, compute = TABLES[name]
    table = compute(quick)
    return _section(f"## {title}", table.method, table.markdown(), table.finding)


def _figure(name: str, folder: Path, quick: bool) -> str:
    title, compute = FIGURES[name]
    if find_spec("matplotlib") is None:
        return _section(f"## {title}", _NO_PICTURE)
    from matplotlib.figure import Figure

    picture = compute(quick)
    figure = Figure(figsize=picture.inches, layout="constrained")
    picture.draw(figure)
    figure.savefig(folder / f"{name}.png", dpi=_DOTS_PER_INCH)
    return _section(f"## {title}", f"![{title}]({name}.png)", picture.caption)
