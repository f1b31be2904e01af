from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

NOTEBOOK = Path(__file__).parent.parent / "examples" / "small_town.ipynb"


def test_the_example_notebook_is_valid_has_no_outputs_and_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            exec(cell.source, names)
    assert set(names["checks"]["world"]) == {"model", "nearest"}
    assert (tmp_path / "out" / "notebook" / "results" / "report.html").is_file()
