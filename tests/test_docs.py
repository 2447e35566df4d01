"""The README, the docs, the notebooks and the demo run as written."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import ruptures_rccat

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)
    if page.name != "gate.md":  # Its example asserts its own verdicts.
        assert names["bkps"] == pytest.approx(names["truth"], abs=10)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub("[?`,]", "", t).lower().replace(" ", "-") for t in titles]


def test_each_table_has_the_script_that_makes_it():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    marked = re.findall(r"<!-- (\w+)\.(\w+) -->", text)
    assert len(marked) == len(set(marked)) > 40
    for script, part in marked:
        assert f"\ndef {part}(" in (ROOT / f"benchmarks/{script}.py").read_text("utf-8")
        assert f"<!-- /{script}.{part} -->" in text


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: ruptures_rccat\.(\w+)", text, re.M)) == ruptures_rccat.__all__


@pytest.mark.parametrize(
    "command",
    [
        "accuracy.py --runs 2 --only coverage out_of_scope servers",
        "paper_tables.py --runs 2",
        "speed.py --runs 1 --only agreement",
    ],
)
def test_a_trial_of_each_benchmark(command):
    script, *options = command.split()
    run = [sys.executable, ROOT / "benchmarks" / script, *options]
    assert re.search(rb"\d\.\d", subprocess.run(run, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_notebooks(path, tmp_path, request, monkeypatch):
    if "RCCAT_DATA" in path.read_text("utf-8"):
        monkeypatch.setenv("RCCAT_DATA", str(request.getfixturevalue("data")))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def plots(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return sum("image/png" in output.get("data", {}) for output in outputs)

    notebook = nbformat.read(path, 4)
    committed = plots(notebook)
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    assert plots(notebook) == committed > 0


def test_the_demo(tmp_path):
    out = subprocess.check_output([sys.executable, "-m", "ruptures_rccat"], cwd=tmp_path, text=True)
    stock, ours = re.findall(r"f1 ([\d.]+)", out)
    assert (stock, ours) == ("0", "1")
    assert (tmp_path / "rccat_demo.png").read_bytes().startswith(b"\x89PNG")


def test_ci_runs_the_readmes_test_command_and_pins_what_we_declare():
    command = blocks(ROOT / "README.md", "sh")[0].splitlines()[-1]
    assert command in (ROOT / ".ci/run").read_text()
    declared = re.findall(
        r'"([\w-]+)(?:\[[\w,]+\])?>=([\d.]+)"', (ROOT / "pyproject.toml").read_text()
    )
    pinned = (ROOT / ".ci/oldest.txt").read_text().split()
    unused = ("hatchling", "skchange", "torch")
    assert {f"{name}=={version}" for name, version in declared if name not in unused} <= set(pinned)
