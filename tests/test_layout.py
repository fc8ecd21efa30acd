import ast
import subprocess
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).parent.parent
ROOMS = ["cli", "flows", "report", "fleet", "transforms", "reliability", "tables", "data"]
POSIX_ONLY = {"fcntl", "pwd", "grp", "resource", "termios", "pty", "posix"}


def imports(room):
    for path in (TOP / room).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_down_the_list_of_rooms(room):
    allowed = set(ROOMS[ROOMS.index(room) :]) - ({"reliability"} if room == "transforms" else set())
    ours = [(path, name) for path, name in imports(room) if name.startswith("rotorlife.")]
    assert [(path.name, name) for path, name in ours if name.split(".")[1] not in allowed] == []


@pytest.mark.parametrize("room", ["transforms", "reliability"])
def test_the_mathematics_touches_no_files_and_no_prefect(room):
    barred = (
        "prefect",
        "pathlib",
        "os.",
        "shutil",
        "rotorlife.tables.read",
        "rotorlife.tables.write",
    )
    assert [name for _, name in imports(room) if f"{name}.".startswith(barred)] == []


def test_no_room_imports_a_module_that_windows_lacks():
    assert [n for room in ROOMS for _, n in imports(room) if n.split(".")[0] in POSIX_ONLY] == []


def test_every_package_says_what_it_is_for_and_every_room_is_marked_as_typed():
    folders = {path.parent for room in ROOMS for path in (TOP / room).rglob("*.py")}
    assert all(
        ast.get_docstring(ast.parse((f / "__init__.py").read_text("utf-8"))) for f in folders
    )
    assert all((TOP / room / "py.typed").exists() for room in ROOMS)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "rotorlife.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"polars", "duckdb", "scipy", "prefect", "numpy"}
