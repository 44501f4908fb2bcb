import ast

import nbformat
import pytest
from nbclient import NotebookClient

import wildfire_gis
from tests.conftest import REPOSITORY

NOTEBOOKS = sorted((REPOSITORY / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@each_notebook
def test_notebook_keeps_outputs_only_of_synthetic_data_and_uses_only_the_public_api(path):
    cells = code_cells(nbformat.read(path, 4))
    is_synthetic = "WILDFIRE_GIS_DATA" not in path.read_text("utf-8")
    assert any(cell.outputs for cell in cells) == is_synthetic
    used = set()
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in cells))):
        assert not (isinstance(node, ast.ImportFrom) and node.module.startswith("wildfire_gis"))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "wildfire_gis":
            used.add(node.attr)
    assert used
    assert used <= set(wildfire_gis.__all__)


@each_notebook
def test_notebook_runs_and_draws(path, tmp_path, monkeypatch, request):
    if "WILDFIRE_GIS_DATA" in path.read_text("utf-8"):
        monkeypatch.setenv("WILDFIRE_GIS_DATA", str(request.getfixturevalue("shared")))
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
