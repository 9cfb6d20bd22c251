"""The manual's Python blocks, and the notebook."""

import re
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest

import trabecula

ROOT = Path(__file__).parents[2]
FENCED = re.compile(r"^```(\w+).*?\n(.*?)^```", re.MULTILINE | re.DOTALL)
BLOCKS = {
    page: FENCED.findall(page.read_text(encoding="utf-8")) for page in [ROOT / "README.md", *ROOT.glob("docs/*/*.md")]
}


@pytest.mark.parametrize(
    "page", [page for page in BLOCKS if "python" in dict(BLOCKS[page])], ids=lambda page: page.stem
)
def test_a_page_runs_and_prints_what_it_quotes(page, capsys):
    trabecula.write_image("RADIUS_SEG.AIM", trabecula.sample_image(size=24))
    trabecula.write_image("beam.aim", np.full((4, 4, 40), 127, np.int8), spacing=0.5)
    names, printed = {}, None
    for language, code in BLOCKS[page]:
        if language == "python":
            exec(code, names)  # noqa: S102
            printed = capsys.readouterr().out
        elif language == "text" and printed is not None:
            assert printed == code


def test_the_notebook_reads_segments_solves_and_plots():
    notebook = nbformat.read(ROOT / "examples/first-scan.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("Stiffness" in data.get("text/plain", "") and "<iframe" in data.get("text/html", "") for data in outputs)
    assert any("image/png" in data for data in outputs)
