"""What is printed around a proof claims only what was proved."""

import csv
from dataclasses import replace

import mpmath
import pytest

import sppspencil as spps
from sppspencil.files.spectrum_file import spectrum_from_dict
from sppspencil.results.exports import spectrum_text

flint = pytest.importorskip("flint")

STRING = spps.SturmLiouville((0, "pi"))  # 1, 4, 9, ...


def certified(find, *entries, dps=10):
    """The result of a proof, or what it found, and why it failed."""
    listed = [{"error": "1e-11", **(e if isinstance(e, dict) else {"real": e})} for e in entries]
    try:
        return spps.certify(STRING, spectrum_from_dict({"dps": dps, "find": find, "eigenvalues": listed})), ""
    except spps.SppsError as error:
        return error.found, str(error)


def column(spectrum, name):
    return [row[name] for row in csv.DictReader(spectrum_text(spectrum, "csv").splitlines())]


def caption(spectrum):
    return repr(spectrum).partition("\n")[0]


def test_the_proved_index_is_printed():
    result, failure = certified({"index": [5]}, "36")
    assert not failure and column(result, "index") == ["5"]
    assert repr(result).splitlines()[2].startswith("5 ") and "\n5 & $36$" in spectrum_text(result, "latex")


def test_an_index_that_was_not_proved_is_dropped():
    result, failure = certified({"count": 1}, {"real": "1", "index": 7})
    assert not failure and result[0].index is None and "7" not in repr(result)
    result, _ = certified({"index": [5, 6]}, {"real": "36", "index": 3}, {"real": "50", "index": 6})
    assert column(result, "index") == ["", ""] and column(result, "proved") == ["true", "false"]
    assert [line[0] for line in repr(result).splitlines()[2:]] == ["?", "?"]


def test_a_false_index_is_corrected():
    result, failure = certified({"index": [1]}, {"real": "4", "index": 2})
    assert "has index 1, not 2" in failure and result[0].index == 1


def test_the_caption_gives_the_digits_that_were_proved():
    result, failure = certified({"count": 1}, {"real": "1.3", "error": "0.5"}, dps=50)
    assert "too large for 50 digits" in failure
    assert caption(result).startswith("1 eigenvalue to only 0 digits, errors proved (INCOMPLETE)")


@pytest.mark.parametrize("others", [[], ["5"]])
def test_a_value_listed_twice_is_proved_once(others):
    result, _ = certified({"count": 2}, "1", "1.000000000001", *others)
    assert [e.proved for e in result[:2]] == [True, False] and "only 1 proved" in caption(result)


@pytest.mark.parametrize(
    "find", [{"count": 2}, {"count": 3}, {"disc": {"radius": 10}}, {"index": [0, 1, 2]}], ids=str
)
def test_a_list_that_misses_one_is_not_complete(find):
    result, _ = certified(find, "1", "9")
    assert column(result, "complete") == ["false"] * 2 and "(INCOMPLETE)" in caption(result)


def test_a_list_that_cannot_be_checked_stays_as_it_was():
    oscillator = spps.SturmLiouville(("-inf", "inf"), V="x**2 + besselj(0, 1)")
    spectrum = replace(certified({"index": [0]}, "1")[0], problem=oscillator)
    with pytest.raises(spps.SppsError, match="no rigorous enclosure") as caught:
        spps.certify(oscillator, spectrum)
    found = caught.value.found
    assert (found.complete, found[0].index, found[0].proved) == (True, 0, False)


def test_an_error_a_hair_too_large_is_not_proved():
    limit = "0." + "0000000001" * 30  # just under 1/(10**10 - 1)
    assert not certified({"count": 1}, {"real": "1", "error": limit})[1]
    assert "too large for 10 digits" in certified({"count": 1}, {"real": "1", "error": limit + "1"})[1]


def test_an_undecided_distance_is_not_proved():
    blurred = "(exp(400) + 1)**2 - exp(800) - 2*exp(400)"  # 1, but its ball is huge
    result, failure = certified({"count": 1, "near": blurred}, "1", "4")
    assert "not shown to be among the 1 nearest" in failure and not result.complete_proved


def test_the_exponential_does_not_trust_flints_length_of_series(monkeypatch):
    from sppspencil.proofs import balls, patches

    class Meddled:
        """flint's context, with another thread that keeps shortening its series."""

        prec = property(lambda _: flint.ctx.prec, lambda _, bits: setattr(flint.ctx, "prec", bits))
        cap = property(lambda _: 10, lambda *_: setattr(flint.ctx, "cap", 10))

    monkeypatch.setattr(balls, "ctx", Meddled())
    with balls.precision(128), mpmath.workdps(60):
        model = patches._exponential(flint.acb(3))
        exact = flint.arb(mpmath.nstr(mpmath.exp(3), 50))
        assert not abs(model.polynomial(flint.acb(1)) - exact) > model.error and model.error < 1e-30


def test_an_old_flint_is_named(monkeypatch):
    monkeypatch.setattr(flint, "__version__", "0.8.0")
    assert "python-flint 0.8.0 is too old" in certified({"count": 1}, "1")[1]
