"""Write the README's headline table and retake its picture, from a run of the main job.

    make readme                                # runs the job first
    python -m benchmarks.headline out/subsidy  # from a run that is already there

The picture needs Chromium or Chrome on the PATH. tests/test_readme.py holds the table to the job.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib import image

from calibration.files.atomic import write_bytes, write_text
from sim import Results, load_results
from sim.report.common import amounts, checks, words
from sim.results.table import CORRECTED
from sim.validation.assumptions import ANALYTIC
from sim.world.worlds import REALISTIC

ROOT = Path(__file__).parents[1]
TABLE = re.compile(r"(?<=<!-- make readme -->\n).*?(?=<!-- end -->)", re.DOTALL)
_EFFECTS = ("travellers.low", "welfare", "ridership")
_WINDOW = "1264,1400"
_FIRST_SCREEN_ONLY = "<style>main > :not(#sheet) { display: none }</style></head>"


def table(results: Results) -> str:
    """Set the paper's law beside the realistic fleet and the spatial law."""
    assert results.table.own
    assert results.corrected
    entry = results.table.entry(results.table.own)
    assert entry
    rows = [["", "The paper’s law", "Its plan, simulated", "The spatial law"], ["---"] * 4]
    for figure in _EFFECTS:
        effects = (entry.effect(figure, basis) for basis in (ANALYTIC, REALISTIC, CORRECTED))
        name = amounts.heading(figure) if amounts.is_money(figure) else amounts.label(figure)
        rows.append([name, *map(amounts.change, effects)])
    wait = next(c for c in checks.city_checks(results, REALISTIC) if c.check == "av_wait")
    spatial = words.number(results.corrected.outcome.mean_av_wait_min)
    waits = words.number(wait.predicted), words.estimate(checks.measured(wait)), spatial
    rows.append([amounts.heading("av_wait_min"), *waits])
    # Two bare dollar signs on a line would be read as a formula.
    return "".join(f"| {' | '.join(row)} |\n" for row in rows).replace("$", r"\$")


def picture(report: Path) -> bytes:
    """Photograph the report's first screen, without the blank below it."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (browser := next(found, None)):
        sys.exit("The picture needs Chromium or Chrome on the PATH. The table is written.")
    with tempfile.TemporaryDirectory() as folder:
        page, shot = Path(folder, "report.html"), Path(folder, "report.png")
        write_text(page, report.read_text(encoding="utf-8").replace("</head>", _FIRST_SCREEN_ONLY))
        flags = ["--headless", "--disable-gpu", "--hide-scrollbars", f"--window-size={_WINDOW}"]
        flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        flags += ["--force-device-scale-factor=1.25", f"--user-data-dir={folder}/profile"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)  # as root it will not start otherwise
        command = [browser, *flags, f"--screenshot={shot}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True, timeout=120)
        pixels = image.imread(shot)
        last = (pixels != pixels[0, 0]).any(axis=(1, 2)).nonzero()[0][-1]
        image.imsave(shot, pixels[: last + 24], metadata={"Software": None})
        return shot.read_bytes()


def main(folder: Path) -> None:
    readme, rows = ROOT / "README.md", table(load_results(folder))
    write_text(readme, TABLE.sub(lambda _: rows, readme.read_text(encoding="utf-8")))
    write_bytes(ROOT / "docs" / "report.png", picture(folder / "report.html"))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/subsidy"))
