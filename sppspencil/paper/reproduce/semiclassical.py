"""The semiclassical Zakharov-Shabat problems: Table 3 (Tovbis) and Figure 4.3 (Bronski)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ...arithmetic.precision import bits_for, from_mpmath, working_bits
from ...problems.kinds import Semiclassical
from ...progress import Progress
from ...studies.eigenvalues import eigenvalues
from ...studies.request import Rectangle
from . import printed
from .exhibit import Picture, Table, error_text, value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIGITS = {False: 25, True: 15}  # by `quick`; the paper prints 15
_MISSTATED_FACTOR = 2  # a stated error this far from the true one is not a matter of rounding
_BRONSKI_EPSILONS = ("0.2", "0.159", "0.126", "0.1", "0.0794", "0.063")
_BRONSKI_CUT = 10  # the paper's a
_BRONSKI_REGION = Rectangle("-0.6 + 0.01*I", "0.6 + I")  # |Re lam| <= max |S'|/2 and Im lam <= max A
_PLOT_DIGITS = 6


def tovbis_table(quick: bool) -> Table:
    """Table 3."""
    digits = _DIGITS[quick]
    rows, true_errors, misstated = [], [], 0
    with Progress("Tovbis", len(printed.TOVBIS), "spectrum") as progress:
        for (mu, epsilon), entries in printed.TOVBIS.items():
            pulse = Semiclassical(("-inf", "inf"), A="-sech(x)", S=f"-{mu}*log(cosh(x))", epsilon=epsilon)
            found = sorted(eigenvalues(pulse, dps=digits).values, key=lambda value: -value.imag)
            with working_bits(bits_for(2 * digits)):
                pairs = zip(sorted(entries, reverse=True), found, strict=True)
                for n, ((text, stated), value) in enumerate(pairs, start=1):
                    exact = gmpy2.sqrt(1 - mpfr(mu) ** 2 / 4) - mpfr(epsilon) * (n - 0.5)
                    true_errors.append(error := abs(mpfr(text) - exact))
                    misstated += not 1 / _MISSTATED_FACTOR < error / mpfr(stated) < _MISSTATED_FACTOR
                    ours = value_text(value, digits), error_text(abs(from_mpmath(value) - exact * 1j))
                    rows.append((mu, epsilon, f"{text}j", stated, error_text(error), *ours))
            progress.advance()
    method = (
        "A = −sech x and S = −μ log cosh x on the whole line. Errors are taken from the closed form i (√(1 "
        "− μ²/4) − ε (n − 1/2)). The paper gives no cut, grid or shifts here, so there is no grid column."
    )
    finding = (
        f"The printed values are off by up to {error_text(max(true_errors))}. In {misstated} of {len(rows)} "
        f"rows the paper's stated error is wrong by more than a factor of {_MISSTATED_FACTOR}."
    )
    header = ("μ", "ε", "printed", "stated error", "true error", f"solver, {digits} digits", "its error")
    return Table(method, header, rows, finding)


def bronski_spectra(quick: bool) -> Picture:
    """Figure 4.3. The solver needs no grid, so `quick` changes nothing."""
    spectra = {}
    with Progress("Bronski", len(_BRONSKI_EPSILONS), "spectrum") as progress:
        for epsilon in _BRONSKI_EPSILONS:
            pulse = Semiclassical(
                (-_BRONSKI_CUT, _BRONSKI_CUT), A="sech(2*x)", S="sech(2*x)", epsilon=epsilon
            )
            found = eigenvalues(pulse, region=_BRONSKI_REGION, dps=_PLOT_DIGITS)
            spectra[epsilon] = np.array([complex(value) for value in found.values])
            progress.advance()

    def draw(figure: Figure) -> None:
        for axes, (epsilon, values) in zip(figure.subplots(2, 3).flat, spectra.items(), strict=True):
            axes.plot(values.real, values.imag, "o", markerfacecolor="none", markersize=5)
            axes.set(title=f"ε = {epsilon}: {len(values)} eigenvalues", xlabel="Re λ", ylabel="Im λ")
            axes.set(xlim=(-0.5, 0.5), ylim=(0, 0.8))
            axes.grid(alpha=0.3)

    caption = (
        f"Eigenvalues for A = S = sech 2x, cut at |x| = {_BRONSKI_CUT}, from the solver: all those in the "
        f"rectangle from `{_BRONSKI_REGION.z1}` to `{_BRONSKI_REGION.z2}`. They gather on a Y as ε falls."
    )
    return Picture(caption, (10, 6.5), draw)
