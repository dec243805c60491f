"""Eigenvalues and spectra as Python's and NumPy's numbers."""

import pickle
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sppspencil as spps

PI = "3.14159265358979323846264338327950288"


def test_an_eigenvalue():
    real, pair = spps.Eigenvalue(PI, "0.0", "1e-35"), spps.Eigenvalue("-1.0", PI, "1e-35")
    assert (float(real), complex(pair), pair.real, real.imag) == (np.pi, -1 + np.pi * 1j, -1, 0)
    assert mpmath.nstr(pair.imag, 30) == mpmath.nstr(abs(real), 30) == "3.14159265358979323846264338328"
    assert f"{real:.30f} {pair:.2e} {real}" == f"3.141592653589793238462643383280 -1.00e+00+3.14e+00j {PI}"
    with pytest.raises(TypeError, match="not real; use complex"):
        float(pair)


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.floats(-1e30, 1e30),
    st.sampled_from(["", "+", " ", ">30", "*<30", "030", "^+31", ","]),
    st.sampled_from(["f", "e", "g", ".0f", ".3e", ".12g", ".1G", ".20E"]),
)
def test_format_specs_act_as_on_a_float(value, start, end):
    assert format(spps.Eigenvalue(str(Decimal(value)), "0.0", "1e-99"), start + end) == format(
        value, start + end
    )


def test_a_spectrum():
    real = spps.eigenvalues(spps.SturmLiouville((0, "pi")), count=3, dps=20).to_numpy()
    assert real.dtype == float and real.tolist() == [1, 4, 9]
    damped = spps.eigenvalues(spps.DampedString((0, "pi"), a="0.6"), count=2, dps=20)
    assert damped.to_numpy().tolist() == [-0.6 - 0.8j, -0.6 + 0.8j]
    for values in (damped, damped.values, damped[:], damped.values[:]):
        assert np.imag(values).tolist() == [-0.8, 0.8] and np.real(values).tolist() == [-0.6, -0.6]
    assert type(pickle.loads(pickle.dumps(damped.values))) is tuple
    figure = pytest.importorskip("matplotlib.figure").Figure()
    from sppspencil import plots

    assert plots.spectrum(damped[1:], ax=figure.add_subplot()).lines[0].get_xydata().tolist() == [[-0.6, 0.8]]


def test_numpy_sees_the_imaginary_parts_of_branches_and_coefficients():
    well = spps.SturmLiouville((0, "pi"), V="s", parameters={"s": 0})
    result = spps.sweep(well, "s", [1j, 2j], count=1, dps=8)
    (branch,) = result.branches
    assert np.allclose([np.imag(branch.values), np.imag(branch.parameters)], [1, 2])
    assert np.allclose(np.imag(result.points[1].values), [2])
    phi = spps.characteristic(spps.SturmLiouville((0, 1), w=6j), order=1, dps=8)  # 1 - i lam
    assert np.allclose(np.imag(phi.coefficients), [0, -1])
