"""`sppspencil reproduce`, on its quick grids."""

import math
import sys

import pytest

from sppspencil.cli import main, reproduce_command
from sppspencil.paper.reproduce import printed, report


def table_rows(text):
    lines = [line for line in text.splitlines() if line.startswith("|")][2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def run_quick(folder, *names):
    assert main(["reproduce", *names, "--quick", "-o", str(folder)]) == 0
    return (folder / "report.md").read_text(encoding="utf-8")


def test_the_help_lists_every_exhibit():
    assert (tuple(report.TABLES), tuple(report.FIGURES)) == (
        reproduce_command.TABLE_NAMES,
        reproduce_command.FIGURE_NAMES,
    )


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("klaus-shaw", {"0.9999006472847", "0.999901"}),
        ("argument-principle", {"0.956", "0.9995", "0.9999006472847"}),
    ],
)
def test_both_methods_agree_and_name_the_papers_wrong_rows(name, wrong, tmp_path, capsys):
    text = run_quick(tmp_path, name)
    rows = table_rows(text)
    assert "Quick run" in text and table_rows(capsys.readouterr().out) == rows
    assert {s for s, *_, verdict in rows if "wrong" in verdict} == wrong
    assert max(abs(complex(on_grid) - complex(solved)) for _, _, on_grid, solved, _ in rows) < 1e-9
    assert "0.99990081202588709993" in text  # the true collision


def test_the_tovbis_table_gives_the_closed_form_by_both_methods(tmp_path, monkeypatch):
    monkeypatch.setattr(
        printed, "TOVBIS", {("0.5", eps): printed.TOVBIS["0.5", eps] for eps in ("0.5", "0.2")}
    )
    upper, lower, *grid_only = table_rows(run_quick(tmp_path, "tovbis"))
    for n, (*_, on_grid, _, solved, _) in enumerate([upper, lower], start=1):
        exact = 1j * (math.sqrt(1 - 0.5**2 / 4) - 0.5 * (n - 0.5))
        assert abs(complex(solved) - exact) < 1e-15 and abs(complex(on_grid) - exact) < 1e-7
    assert lower[3:5] == ["3.4e-8", "3.4e-8"] and lower[6] == "3.4e-8"  # the cut makes the paper's error
    assert len(grid_only) == 5 and all(float(row[6]) < 1e-6 and not row[7] for row in grid_only)


def test_the_damped_string_table_has_the_printed_truncation_errors(tmp_path):
    rows = {int(n): cells for n, *cells in table_rows(run_quick(tmp_path, "damped-string"))}
    assert [rows[n][3] for n in (11, 12, 13)] == ["4.2e-6", "3.6e-2", "1.9"] and rows[25][5] == "2.9"
    assert all(float(cells[-1]) < n * math.pi * 1e-60 for n, cells in rows.items())


def test_printed_values_do_not_change_ours(tmp_path, monkeypatch):
    before = table_rows(run_quick(tmp_path, "klaus-shaw"))
    monkeypatch.setattr(printed, "KLAUS_SHAW", dict.fromkeys(printed.KLAUS_SHAW, ("7", "8j")))
    after = table_rows(run_quick(tmp_path, "klaus-shaw"))
    assert [row[2:4] for row in after] == [row[2:4] for row in before]
    assert all("wrong" in verdict for *_, verdict in after)


def test_pictures_are_saved_beside_the_report(tmp_path):
    text = run_quick(tmp_path, *report.FIGURES)
    for name in report.FIGURES:
        assert f"({name}.png)" in text
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_it_gives_the_tables_and_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    text = run_quick(tmp_path, "klaus-shaw", "bronski")
    assert len(table_rows(text)) == 18 and "pip install matplotlib" in text
    assert "\n## Table 1: " in text
    assert [path.name for path in tmp_path.iterdir()] == ["report.md"]


def test_a_misspelt_name_gets_a_suggestion(tmp_path, capsys):
    assert main(["reproduce", "tovbiss", "-o", str(tmp_path / "report")]) == 2
    assert "did you mean 'tovbis'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("")
    assert main(["reproduce", "-o", str(tmp_path / "taken")]) == 2
    assert "-o: cannot make the folder" in capsys.readouterr().err
