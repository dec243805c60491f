"""`sppspencil reproduce`, on its quick grids."""

import sys

import pytest

from sppspencil.cli import main, reproduce
from sppspencil.paper.reproduce import report


def table_rows(text):
    lines = [line for line in text.splitlines() if line.startswith("|")][2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def run_quick(folder, *names):
    assert main(["reproduce", *names, "--quick", "-o", str(folder)]) == 0
    return (folder / "report.md").read_text(encoding="utf-8")


def test_the_help_lists_every_exhibit():
    assert (tuple(report.TABLES), tuple(report.FIGURES)) == (reproduce.TABLE_NAMES, reproduce.FIGURE_NAMES)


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


def test_pictures_are_saved_beside_the_report(tmp_path):
    text = run_quick(tmp_path, "surfaces", "rectangles")
    for name in ("surfaces", "rectangles"):
        assert f"({name}.png)" in text
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_it_gives_the_tables_and_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    text = run_quick(tmp_path, "klaus-shaw", "bronski")
    assert len(table_rows(text)) == 18 and "sppspencil[plot]" in text
    assert [path.name for path in tmp_path.iterdir()] == ["report.md"]


def test_a_misspelt_name_gets_a_suggestion(tmp_path, capsys):
    assert main(["reproduce", "tovbiss", "-o", str(tmp_path / "report")]) == 2
    assert "did you mean 'tovbis'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("")
    assert main(["reproduce", "-o", str(tmp_path / "taken")]) == 2
    assert "-o: cannot make the folder" in capsys.readouterr().err
