"""Runs each page's examples in order. A titled block is a file; `console` and `py` are not run."""

import inspect
import pkgutil
import re
import shlex
import sys
from unittest import mock

import nbformat
import pytest
from nbclient import NotebookClient

import agents
import baselines
import clpp_env
from agents.spec import AGENTS
from baselines.registry import METHODS
from clpp_cli.main import main
from tests.helpers import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*)")?\n((?s:.*?))^```', re.MULTILINE)
# These take up to minutes. tests/train shows that such runs learn.
SHORTER = {
    "train/recipes/": f"{ROOT}/train/recipes/",
    'in frozen_suite("box-v0"):': 'in frozen_suite("box-v0")[:2]:',
    "learn(1_000_000": "learn(1",
    "learn(300_000": "learn(1",
    "learn(250_000": "learn(1",
    "ValidationCallback(features,": "ValidationCallback(features, voyages=1,",
    'like="rules-v0", every=50_000': "voyages=1",
    "(100, 200, 300)": "(100,)",
    " steps=50_000": " steps=1, validation_voyages=1",
    " steps=150_000": " steps=1, validation_voyages=1",
    "n_trials=10": "n_trials=2",
    '"ours=runs/ours-*"': '"ours=runs/ours-1"',
}


def shortened(code):
    for whole, short in SHORTER.items():
        code = code.replace(whole, short)
    return code


def text(page):
    return page.read_text("utf-8")


@pytest.fixture(autouse=True)
def without_what_the_examples_register():
    with mock.patch.dict(AGENTS), mock.patch.dict(METHODS):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    names = {}
    for language, title, code in BLOCK.findall(text(page)):
        code = shortened(code)
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("python train/ppo.py", "clpp train").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if arguments[0] == "train":
                    arguments += ["--validation-voyages=2"] + (
                        [] if "--steps" in line else ["--steps=1"]
                    )
                assert (program, main(arguments)) == ("clpp", 0), line
        else:
            assert language in ("console", "py")


@pytest.mark.slow
def test_the_notebook_runs_and_draws_its_plots(tmp_path):
    notebook = nbformat.reads(text(ROOT / "examples" / "three_steps.ipynb"), as_version=4)
    for cell in notebook.cells:
        cell.source = shortened(cell.source)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert sum("image/png" in data for data in shown) == 2
    assert any("hypervolume" in data.get("text/html", "") for data in shown)


@pytest.mark.parametrize("package", [agents, baselines, clpp_env])
def test_every_public_name_is_in_the_api_reference(package):
    listed = "".join(map(text, ROOT.glob("docs/api/*.md")))
    assert [name for name in package.__all__ if f"{package.__name__}.{name}\n" not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


PUBLIC = re.findall(r"^::: (.*)", "".join(map(text, sorted(ROOT.glob("docs/api/*.md")))), re.M)
NEVER_CONSTRUCTED = "clpp_env.PortCall", "train.run.Run"  # a Plan's arguments are its attributes


def words_about(name):
    """Return a docstring's words, and those of the names that it refers to for its arguments."""
    docstring = inspect.getdoc(pkgutil.resolve_name(name))
    summary, _, rest = docstring.partition("\n")
    referring = summary + "".join(line for line in rest.splitlines() if "arguments" in line)
    words = set(re.findall(r"\w+", docstring))
    for short in re.findall(r"`([\w.]+)`", referring):
        for other in PUBLIC:
            if other != name and f".{other}".endswith(f".{short}"):
                words |= words_about(other)
    return words


@pytest.mark.parametrize("name", [name for name in PUBLIC if not name.endswith("Error")])
def test_a_public_name_explains_each_of_its_arguments(name):
    thing = pkgutil.resolve_name(name)
    if name in NEVER_CONSTRUCTED:
        assert "Attributes:" in thing.__doc__
    else:
        parameters = inspect.signature(thing).parameters.values()
        named = {x.name for x in parameters if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)}
        assert named - {"env"} - words_about(name) == set()
