"""Make docs/images/report.png: the first screen of the demo's report.

Needs the test extra, and Chromium on PATH or from `playwright install chromium`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "report.png"
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WIDTH_PX = 1280
MARGIN_PX = 6
MOST_BYTES = 250_000


def first_screen(report: Path) -> bytes:
    """The page from its top to the end of the table of verdicts."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[*CHROMIUM_FLAGS, "--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 1000})
        page.goto(report.as_uri())
        bottom = page.eval_on_selector(
            "#verdict-table", "part => part.getBoundingClientRect().bottom"
        )
        return page.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": bottom + MARGIN_PX}
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        fleet = Path(scratch, "demo")
        subprocess.run([sys.executable, "-m", "rotorlife.cli", "demo", fleet], check=True)
        picture = first_screen(fleet / "results" / "report.html")
    if len(picture) > MOST_BYTES:
        sys.exit(f"The picture has {len(picture):,} bytes; keep it under {MOST_BYTES:,}.")
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    PICTURE.write_bytes(picture)


if __name__ == "__main__":
    main()
