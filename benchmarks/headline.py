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
from sim.report.common import checks, words
from sim.report.sections import effects
from sim.world.worlds import REALISTIC

ROOT = Path(__file__).parents[1]
TABLE = re.compile(r"(?<=<!-- make readme -->\n).*?(?=<!-- end -->)", re.DOTALL)
_EFFECTS = ("travellers.low", "welfare", "within", "between", "ridership")
_CHECKS = {
    "av_wait": "Robotaxi wait, minutes",
    "matching.whole_wait_elasticity": "Exponent of whole waits",
    "matching.elasticity": "Exponent of waits less the fleet’s delay",
}
_WINDOW = "1264,1400"
_FIRST_SCREEN_ONLY = "<style>main > :not(.answers) { display: none }</style></head>"


def table(results: Results) -> str:
    """Set the model's figures beside the realistic fleet's, as the report words them."""
    rows = [["", "The paper’s model", "Simulated with a realistic fleet", "Verdict"], ["---"] * 4]
    shown = [each for each in results.conclusions if effects.is_in_play(results, each.figure)]
    for each, row in zip(shown, effects.rows(results), strict=True):
        if each.figure in _EFFECTS:
            verdict = row.verdict + f": {row.reason}" * bool(row.reason)
            rows.append([row.label, row.changes[0], row.changes[-1], verdict])
    found = {each.check: each for each in checks.city_checks(results, REALISTIC)}
    for name, label in _CHECKS.items():
        check = found[name]
        measured = words.estimate(checks.measured(check))
        rows.append([label, words.number(check.predicted), measured, check.verdict])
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
