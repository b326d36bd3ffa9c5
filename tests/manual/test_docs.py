"""The notebooks and the examples in the manual run as written."""

import re
import shlex
import shutil
import tomllib

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, at, cli, feed, serve_feed

from geobrp._api.examples import example_folder
from geobrp._model import settings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def in_helsinki(tmp_path, monkeypatch):
    """The examples expect a folder with a scenario.toml and its files."""
    monkeypatch.chdir(shutil.copytree(example_folder("helsinki"), tmp_path / "city"))
    monkeypatch.setattr("geobrp._search.team.DEFAULT_SECONDS", 0.2)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run(path, tmp_path):
    notebook = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": tmp_path}}).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"text/html", "image/png"} <= shown


@pytest.mark.usefixtures("in_helsinki")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["plan"].cost > 0


@pytest.mark.usefixtures("in_helsinki")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_run(page, server):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        words = shlex.split(line.rpartition("&&")[2], comments=True)
        if words[:1] == ["geobrp"]:
            if "https://example.org/gbfs.json" in words:
                words[words.index("--stations") + 1] = serve_feed(server, feed())
                words[words.index("--depot") + 1] = "{},{}".format(*at(0, 0))
            result = cli(*words[1:])
            assert result.status == 0, f"{line}\n{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_toml_examples_are_valid_and_links_lead_somewhere(page):
    for block in blocks(page, "toml"):
        base = {"stations": "s.csv", "depot": {"lon": 0, "lat": 0}, "vehicles": settings.DEFAULT_FLEET}
        assert settings.Settings.parse(base | tomllib.loads(block), page.name)
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_names_every_key():
    text = (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
    models = (
        settings.Settings,
        settings.Source,
        settings.Travel,
        settings.Targets,
        settings.Rules,
        settings.Vehicle,
    )
    assert [key for model in models for key in model.model_fields if not re.search(rf"`\[*{key}\]*`", text)] == []
