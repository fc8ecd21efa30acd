import ast
import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

TOP = Path(__file__).parent.parent
ROOMS = ["cli", "flows", "report", "fleet", "transforms", "reliability", "tables", "data"]
POSIX_ONLY = {"fcntl", "pwd", "grp", "resource", "termios", "pty", "posix"}


def imports(room):
    """Every import of the room's files, those inside functions too."""
    for path in (TOP / room).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def module_of(name):
    """The path, without its suffix, of the file that an imported name of ours is in."""
    parts = name.split(".")[1:]
    while parts:
        if (TOP / Path(*parts, "__init__.py")).exists():
            return (*parts, "__init__")
        if (TOP / Path(*parts)).with_suffix(".py").exists():
            return tuple(parts)
        parts.pop()
    raise AssertionError(f"{name} is in no file")


def circle_in(edges):
    """A circle among the files and packages that share a folder, at any depth, or None."""
    needs = defaultdict(set)
    for user, used in edges:
        if user != used:
            depth = next(
                at for at, pair in enumerate(zip(user, used, strict=False)) if len({*pair}) > 1
            )
            needs["/".join(user[: depth + 1])].add("/".join(used[: depth + 1]))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_a_circle_is_found_between_files_and_between_packages():
    assert circle_in([(("a", "x"), ("a", "y")), (("a", "y"), ("a", "x"))])
    assert circle_in([(("a", "x"), ("b", "x")), (("b", "y"), ("a", "y"))])
    assert not circle_in([(("a", "x"), ("b", "x")), (("a", "y"), ("b", "y"))])


@pytest.mark.parametrize("room", ROOMS)
def test_imports_form_no_circle(room):
    edges = [
        (path.relative_to(TOP).with_suffix("").parts, module_of(name))
        for path, name in imports(room)
        if name.startswith(f"rotorlife.{room}.")
    ]
    assert circle_in(edges) is None


def test_no_module_is_imported_by_a_string():
    barred = ("importlib.import_module.", "importlib.util.module_from_spec.", "pkgutil.", "runpy.")
    names = [name for room in ROOMS for _, name in imports(room)]
    assert [n for n in names if n == "importlib" or f"{n}.".startswith(barred)] == []


def test_files_that_share_a_prefix_are_a_package():
    stems = [(p.parent, p.stem) for room in ROOMS for p in (TOP / room).rglob("[a-z]*.py")]
    prefixes = Counter((folder, stem.split("_")[0]) for folder, stem in stems)
    assert [prefix for prefix, count in prefixes.items() if count > 1] == []


def test_the_store_knows_nothing_of_flying_and_the_ledger_nothing_of_files():
    ours = [name for _, name in imports("fleet/store") if name.startswith("rotorlife.")]
    assert [
        n for n in ours if not n.startswith(("rotorlife.fleet.store", "rotorlife.tables"))
    ] == []
    on_disk = ("rotorlife.fleet.store.", "rotorlife.fleet.records.", "pathlib.", "os.", "shutil.")
    assert [n for _, n in imports("fleet/ledger") if f"{n}.".startswith(on_disk)] == []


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
