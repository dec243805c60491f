"""Eigenvalues of Sturm-Liouville pencils and 2x2 systems, to any number of digits.

>>> import sppspencil as spps
>>> string = spps.Pencil((0, 1), r=[2, 1])  # u'' = (2 lam + lam**2) u
>>> complex(spps.eigenvalues(string, count=2, dps=20)[1].value)
(-1+2.9781881070693568j)
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, SppsError
    from .files.problems import load_problem
    from .files.spectra import load_spectrum
    from .files.sweeps import load_sweep
    from .problems.kinds import (
        DampedString,
        Dirac,
        Pencil,
        Semiclassical,
        SturmLiouville,
        System,
        ZakharovShabat,
    )
    from .studies.certify import certify
    from .studies.characteristic import characteristic
    from .studies.coalescence import coalescence
    from .studies.eigenfunction import eigenfunction
    from .studies.eigenvalues import eigenvalues
    from .studies.formal_powers import formal_powers
    from .studies.request import Disc, Rectangle
    from .studies.scattering import scattering
    from .studies.solution import solution
    from .studies.spectrum import Eigenvalue, Spectrum
    from .studies.sweep import sweep
    from .studies.verify import verify

__version__ = "0.1.0"

__all__ = [
    "DampedString",
    "Dirac",
    "Disc",
    "Eigenvalue",
    "InputError",
    "Pencil",
    "Rectangle",
    "Semiclassical",
    "Spectrum",
    "SppsError",
    "SturmLiouville",
    "System",
    "ZakharovShabat",
    "certify",
    "characteristic",
    "coalescence",
    "eigenfunction",
    "eigenvalues",
    "formal_powers",
    "load_problem",
    "load_spectrum",
    "load_sweep",
    "scattering",
    "solution",
    "sweep",
    "verify",
]

# Names load on first use, so that `sppspencil --help` does not wait for the numerics.
_HOMES = {
    "errors": "InputError SppsError",
    "problems.kinds": "DampedString Dirac Pencil Semiclassical SturmLiouville System ZakharovShabat",
    "studies.certify": "certify",
    "studies.verify": "verify",
    "studies.sweep": "sweep",
    "studies.coalescence": "coalescence",
    "studies.solution": "solution",
    "studies.eigenfunction": "eigenfunction",
    "studies.scattering": "scattering",
    "studies.formal_powers": "formal_powers",
    "studies.characteristic": "characteristic",
    "files.problems": "load_problem",
    "files.spectra": "load_spectrum",
    "files.sweeps": "load_sweep",
    "studies.eigenvalues": "eigenvalues",
    "studies.request": "Disc Rectangle",
    "studies.spectrum": "Eigenvalue Spectrum",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f".{module}", __name__), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
