import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import pyomo_fuzzyfrac as ff
from tests.support.documents import PAGES, ROOT, run_blocks
from tests.support.plugins import usable


def by_name(path):
    return path.name


def without_solve_counts(text):
    """Those differ between releases of a solver."""
    return re.sub(r"\d+ solves", "solves", text)


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_python_blocks_print_what_the_page_shows(page):
    for block, printed in run_blocks(page):
        assert without_solve_counts(printed) == without_solve_counts(block["output"] or "")
        assert not block["picture"] or pyplot.get_fignums()
        pyplot.close("all")


def test_shell_blocks_run(tmp_path):
    """All but those of scripts/run, which set up an environment and which CI runs itself."""
    pattern = re.compile(r"```sh\n(?!(?:python )?scripts/run)(.*?)```", re.DOTALL)
    blocks = [block for page in PAGES for block in pattern.findall(page.read_text("utf-8"))]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for block in blocks:
        subprocess.run(
            ["bash", "-ec", block], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True
        )
    assert list(tmp_path.glob("results.*"))


@pytest.mark.parametrize("page", PAGES, ids=by_name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in ff.__all__ if not re.search(rf"`{name}\b", reference)] == []
    assert [name for name in ff.__all__ if not getattr(ff, name).__doc__] == []


SCRIPTS = sorted(path for path in (ROOT / "examples").rglob("*.py") if path.stem != "ward_staffing")


@pytest.mark.parametrize("script", SCRIPTS, ids=by_name)
def test_examples_run(script, capsys, request):
    if "glpk" in script.read_text("utf-8"):
        request.getfixturevalue("glpk")
    if "scip_direct" in script.read_text("utf-8"):
        usable("scip_direct")
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed and not re.search(r"infeasible|unbounded|\bnan\b", printed)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=by_name)
def test_notebooks_run_and_are_stored_with_their_output(path):
    stored, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": path.parent}}).execute()

    def kinds(notebook):
        outputs = (cell.get("outputs", ()) for cell in notebook.cells)
        return [[sorted(output.data) for output in own if "data" in output] for own in outputs]

    assert kinds(stored) == kinds(fresh)
    assert path.stat().st_size < 300_000
