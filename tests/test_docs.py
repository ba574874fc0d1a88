"""Runs each page's examples in order. A titled block is a file; `console` and `py` are not run."""

import re
import shlex
import sys
from unittest import mock

import pytest

from agents.spec import AGENTS
from baselines.registry import METHODS
from clpp_cli.main import main
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*)")?\n((?s:.*?))^```', re.MULTILINE)
# These trainings take up to minutes. tests/train shows that such runs learn.
_STEPS = {"tutorial": 8192, "tutorial-search": 1, "first": 1}
SHORTER = {
    **{
        f"train/recipes/{name}.toml": (
            f"{ROOT}/train/recipes/{name}.toml --steps {steps} --validation-voyages 2"
        )
        for name, steps in _STEPS.items()
    },
    'in frozen_suite("box-v0"):': 'in frozen_suite("box-v0")[:2]:',
    "learn(1_000_000)": "learn(1)",
}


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
        for whole, short in SHORTER.items():
            code = code.replace(whole, short)
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("python train/ppo.py", "clpp train").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert (program, main(arguments)) == ("clpp", 0), line
        else:
            assert language in ("console", "py")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
