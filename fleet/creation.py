"""A new fleet folder: with the default platform, or with a workbook for the user's own type."""

import shutil
import tomllib
from pathlib import Path

from rotorlife.data import DATA
from rotorlife.fleet.platform.find import DEFAULT_PLATFORM
from rotorlife.fleet.platform.tables import TABLES
from rotorlife.fleet.settings.file import SETTINGS_FILE
from rotorlife.tables.errors import InputError, Problem

TEMPLATE = "type.xlsx"
# The tables that only the user can fill in, and how many of their columns most users need.
BLANK_TABLES = {"spectra": 4, "failure_modes": 7, "loads": 5}
_MADE_UP = f"# Delete this once the figures in {TEMPLATE} are yours.\nsynthetic = true\n\n"


def create_fleet(folder: Path, *, own_type: bool = False) -> None:
    """It overwrites nothing."""
    if folder.is_file():
        raise InputError(Problem("found a file; expected a folder, or a new name", str(folder)))
    platform = folder / "platform"
    if (folder / SETTINGS_FILE).exists() or (platform.is_dir() and any(platform.iterdir())):
        message = "found a fleet there already, and left it as it is; expected a new folder"
        raise InputError(Problem(message, str(folder)))
    for name in ("flights", "recordings", "platform"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    settings = (DATA / "new_fleet" / SETTINGS_FILE).read_text(encoding="utf-8")
    if own_type:
        _write_template(platform / TEMPLATE)
        settings = settings.replace("[usage]", f"{_MADE_UP}[usage]")
    else:
        for table in DEFAULT_PLATFORM.glob("*.csv"):
            shutil.copyfile(table, platform / table.name)
        for name, width in BLANK_TABLES.items():
            header = ",".join(column.name for column in TABLES[name][:width])
            (platform / f"{name}.csv").write_text(header + "\n", encoding="utf-8")
    (folder / SETTINGS_FILE).write_text(settings, encoding="utf-8")


def _write_template(path: Path) -> None:
    import xlsxwriter

    sheets = tomllib.loads((DATA / "new_fleet" / "template.toml").read_text(encoding="utf-8"))
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        title = book.add_format({"bold": True, "font_size": 13})
        header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        text = book.add_format({"num_format": "@"})  # or Excel would turn the code 1.10 into 1.1
        for name, table in sheets.items():
            sheet, rows = book.add_worksheet(name), table["rows"]
            for at, cells in enumerate(zip(*rows, strict=True)):
                width = max(len(str(cell)) for cell in cells) + 3
                sheet.set_column(at, at, width, None if at else text)
            sheet.write_string(0, 0, f"{table['title']} (synthetic: replace with your own)", title)
            for at, row in enumerate(rows):
                sheet.write_row(2 + at, 0, row, None if at else header)
            sheet.write_string(3 + len(rows), 0, table["note"])
            sheet.freeze_panes(3, 0)
