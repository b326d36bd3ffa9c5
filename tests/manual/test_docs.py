"""The notebooks and the examples in the manual run as written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, at, cli, feed, serve_feed, write

import geobrp
from geobrp._api.examples import example_folder
from geobrp._model import settings
from geobrp._model.budget import Budget

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def start_in_helsinki(page, folder, monkeypatch):
    """The examples expect the demo's folder, with the files that the page says to save. Searches are cut short."""
    city = folder / "city"
    if "geobrp init helsinki" in "".join(blocks(page, "sh")):
        city.mkdir()
    else:
        shutil.copytree(example_folder("helsinki"), city)
    monkeypatch.chdir(city)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    parse = Budget.parse
    quick = {"seconds": None, "iterations": 300, "jobs": 1}
    monkeypatch.setattr(Budget, "parse", lambda values, origin: parse(values, origin).model_copy(update=quick))
    save_files(page)


def save_files(page):
    text = page.read_text(encoding="utf-8")
    for name, content in re.findall(r"\sas\s`([^`]+)`:\n\n```\w*\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        write(Path(name), content)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_run(path, tmp_path):
    notebook = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": tmp_path}}).execute()
    assert {"text/html", "image/png"} <= kinds_shown(notebook)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_store_small_outputs(path):
    assert {"text/html", "image/png"} <= kinds_shown(nbformat.read(path, 4)), "Run notebooks/refresh.py"
    assert path.stat().st_size < 150_000


def kinds_shown(notebook):
    return {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    start_in_helsinki(page, tmp_path, monkeypatch)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    made = [thing for thing in names.values() if isinstance(thing, geobrp.Plan | geobrp.Scenario)]
    assert made
    assert all(thing.cost > 0 for thing in made if isinstance(thing, geobrp.Plan))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run(page, server, tmp_path, monkeypatch):
    start_in_helsinki(page, tmp_path, monkeypatch)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        command, *words = shlex.split(line.rpartition("&&")[2], comments=True) or [""]
        if command == "cd":
            monkeypatch.chdir(*words)
            save_files(page)
        elif command == "sh":
            subprocess.run([command, *words], check=True)
        elif command == "geobrp":
            if "https://example.org/gbfs.json" in words:
                words[words.index("--stations") + 1] = serve_feed(server, feed())
                words[words.index("--depot") + 1] = "{},{}".format(*at(0, 0))
            assert not [word for word in words if "://" in word and server.url not in word], line
            result = cli(*words)
            assert result.status == 0, f"{line}\n{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_toml_examples_are_valid_and_links_lead_somewhere(page):
    for block in map(tomllib.loads, blocks(page, "toml")):
        depot = {} if "depots" in block else {"depot": {"lon": 0, "lat": 0}}
        base = {"stations": "s.csv", "vehicles": settings.DEFAULT_FLEET, **depot}
        assert settings.Settings.parse(base | block, page.name)
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not leads_somewhere(page.parent / (link[0] or page.name), link[1])] == []


def leads_somewhere(path, anchor):
    if not anchor or not path.exists():
        return path.exists()
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_names_every_key():
    text = (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
    models = (
        settings.Settings,
        settings.Source,
        settings.Travel,
        settings.Targets,
        settings.Rules,
        settings.Vehicle,
        settings.Riders,
        settings.Depot,
        settings.Output,
    )
    assert [key for model in models for key in model.model_fields if not re.search(rf"`\[*{key}\]*`", text)] == []


def test_the_python_page_names_every_public_name():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    members = [name for face in (geobrp.Scenario, geobrp.Plan) for name in vars(face) if not name.startswith("_")]
    assert [name for name in geobrp.__all__ + members if not re.search(rf"[`.]{name}\b", text)] == []
