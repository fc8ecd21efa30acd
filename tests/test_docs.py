"""The manual's commands and programs run as written, in the order that a new user meets them.

Fenced `sh` blocks are run; `console` marks those that need a server or never end.
"""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from rotorlife.fleet.settings.model import Settings, keys

TOP = Path(__file__).parent.parent
PAGES = [TOP / "README.md", *sorted((TOP / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:[Ss]ave this as `([^`]+)`[^\n]*(?:\n[^\n`].*)*\n\n)?```(\w+)\n((?s:.*?))```"
)


def follow(page, rotorlife):
    steps = 0
    for saved_as, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved_as:
            Path(saved_as).parent.mkdir(parents=True, exist_ok=True)
            Path(saved_as).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), {})
            steps += 1
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                words = shlex.split(line, comments=True)
                if words[:1] == ["rotorlife"]:
                    done = rotorlife(*words[1:])
                    assert done.exit_code == 0, f"{line}\n{done.output}"
                    steps += 1
    return steps


@pytest.fixture(scope="module")
def first_steps(tmp_path_factory, rotorlife):
    """What a user has after Getting started, with a small demo."""
    folder = tmp_path_factory.mktemp("user")
    with contextlib.chdir(folder):
        follow(TOP / "docs/getting-started.md", rotorlife)
        assert rotorlife("demo", "--tails", 4, "--flights", 120).exit_code == 0
    assert "Pitch link" in (folder / "my-fleet/results/method3.csv").read_text()
    return folder


RUNNABLE = re.compile(r"```python|```sh\n(?:[^`\n].*\n)*?rotorlife ")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if RUNNABLE.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_every_documented_command_runs(page, first_steps, rotorlife, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    for name, maker in (("my-fleet", "init my-fleet"), ("rotorlife-demo", "```sh\nrotorlife demo")):
        if name in text and maker not in text:
            shutil.copytree(first_steps / name, tmp_path / name)
    shutil.copytree(TOP / "data/figure24", tmp_path / "data/figure24")
    monkeypatch.chdir(tmp_path)
    if "examples/" in text:
        assert rotorlife("examples").exit_code == 0
    assert follow(page, rotorlife) > 0


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_every_setting_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert [key.path for key in keys(Settings()) if f"`{key.name}`" not in text] == []
