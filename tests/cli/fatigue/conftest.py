from pathlib import Path

import pytest

from rotorlife.data import DATA


@pytest.fixture
def run_line(rotorlife, tmp_path, monkeypatch):
    """Runs a line of `rotorlife fatigue`, in which @ starts the name of a synthetic example."""
    monkeypatch.chdir(tmp_path)
    examples = DATA / "examples"
    return lambda line: rotorlife(
        "fatigue", *(w.replace("@", f"{examples}/synthetic_") for w in line.split())
    )


@pytest.fixture
def run_on(rotorlife, tmp_path, monkeypatch):
    """Runs a command of `rotorlife fatigue` on a file, or on text that it saves as one."""
    monkeypatch.chdir(tmp_path)

    def run(command, content, *words):
        if isinstance(content, str):
            Path("in.csv").write_text(content)
        return rotorlife(
            "fatigue", command, "in.csv" if isinstance(content, str) else content, *words
        )

    return run
