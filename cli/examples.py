"""`rotorlife examples`: the shipped example inputs, copied to where a user can open them."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.terminal import plain_errors, show
from rotorlife.data import DATA


def examples(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put them.")] = Path(
        "examples"
    ),
) -> None:
    """Copy the example inputs and published tables that the manual uses. Overwrites nothing."""
    places = {
        DATA / "examples": folder,
        **{DATA / name: folder / name for name in ("published", "figure24", "own-type")},
    }
    copied = kept = 0
    with plain_errors():
        for source, target in places.items():
            for path in sorted(source.rglob("*")):
                copy = target / path.relative_to(source)
                if path.suffix not in (".csv", ".toml", ".xlsx") or {"results", "store"} & set(
                    path.relative_to(source).parts
                ):
                    continue
                if copy.exists():
                    kept += 1
                    continue
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
                copied += 1
        if not (folder / "README.md").exists():
            shutil.copyfile(DATA / "README.md", folder / "README.md")
    show(f"Copied {copied} files to {folder}" + (f"; {kept} were there already." if kept else "."))
