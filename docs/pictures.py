"""Draw the pictures of the README and the tutorials, by following them. `make pictures` runs this.

It also prints what each block of output should show, and draws the map of designed districts.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs/figures"
PHONE = 390
PAPER = 760
"""These are widths in pixels."""
GAP = 30

sys.path.append(str(ROOT / "tests"))
from manual import follow  # noqa: E402


def shot(browser: Browser, file: Path, width: int, height: int) -> Image.Image:
    """Return the top of a page: on a phone, or else as it is printed."""
    page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=1.5)
    page.emulate_media(media="screen" if width == PHONE else "print")
    page.goto(file.as_uri())
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(name: str, *images: Image.Image) -> None:
    """Write images side by side, each in a margin, with few colours to keep the file small."""
    width = sum(image.width + GAP for image in images) + GAP
    sheet = Image.new("RGB", (width, images[0].height + 2 * GAP), "white")
    left = GAP
    for image in images:
        sheet.paste(image, (left, GAP))
        left += image.width + GAP
    sheet.quantize(256, dither=Image.Dither.NONE).save(FIGURES / name, optimize=True)


def districts(folder: Path) -> None:
    feed = ROOT / "resources/berlin-bvg-bus-2021-03-23.zip"
    options = ["--centre", "52.5096", "13.376", "--radius=5.3", "--zones=10", "--out=districts.csv"]
    command = [sys.executable, "-m", "spotfare", "districts", str(feed), *options]
    subprocess.run(command, cwd=folder, check=True)
    save("districts.png", Image.open(folder / "districts.png").convert("RGB"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        for name in ("planner", "study"):
            for _, said in follow(ROOT / f"docs/tutorial-{name}.md", folder):
                print(said, end="\n\n", flush=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        report = folder / "town/week/report.html"
        duty = min(folder.glob("town/duties/*-team-*.html"))
        save("overview.png", shot(browser, duty, PHONE, 615), shot(browser, report, PAPER, 615))
        save("week.png", shot(browser, report, PAPER, 712))
        save("duty.png", shot(browser, duty, PAPER, 760))
        results = folder / "results"
        shutil.copy(results / "figures/evasion_inspection.png", FIGURES / "quick.png")
        shutil.copy(results / "experiments/first/figures/evasion.png", FIGURES / "experiment.png")
        districts(folder)


if __name__ == "__main__":
    main()
