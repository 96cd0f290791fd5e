"""Measure the `site` commands.

Build with `cargo build --release` first. The folder is that of the public data which the tests use.
"""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from timing import GLIDEPATH, ROOT, Command, best_s, command_line

KYIV = "50.45,30.52"


def answer(*words: str | Path) -> Any:
    return json.loads(subprocess.run([GLIDEPATH, *words, "--json"], capture_output=True, check=False).stdout)


def speed(navaids: Path, almanac: Path, work: Path, quick: bool) -> None:
    dme: Command = ["dme", "--navaids", navaids, "--area", "44,22,52.5,40.5", "--height", "30000ft", "--cells", "500"]
    day: Command = ["availability", "--almanac", almanac, "--at", KYIV, "--step", "30"]
    html: Command = ["--json", "--html", work / "a.html"]
    for name, words in (
        ("500 x 500 DME map of Ukraine", dme),
        ("the same as JSON, HTML and GeoJSON", [*dme, *html, "--geojson", work / "a.geojson"]),
        ("a day's availability", day),
        ("the same as JSON and HTML", [*day, *html]),
    ):
        print(f"{name}: {best_s([GLIDEPATH, 'site', *words], quick):.2f} s")


def sky(almanac: Path) -> None:
    def openness(lon_deg: int) -> float:
        return float(answer("site", "horizon", "--almanac", almanac, "--at", f"46,{lon_deg}")["open_sky_openness"])

    around = [openness(lon_deg) for lon_deg in range(-180, 180, 30)]
    print(f"open sky at 46 N: {openness(31):.2f} at 31 E, {min(around):.2f} to {max(around):.2f} round the world")
    for mask_deg in (5, 10, 15, 20, 25, 30):
        it = answer("site", "availability", "--almanac", almanac, "--at", KYIV, "--mask", str(mask_deg))
        raim, monitor = (it[method]["available_pct"] for method in ("raim", "monitor"))
        print(f"mask {mask_deg}: RAIM {raim:.1f}%, monitor {monitor:.1f}%, gain {it['gain_pct']:.1f} points")


def rectangle() -> None:
    for ranging in ("difference", "range"):
        flags = f"--ranging {ranging} --sigma 0.1 --height 1000 --area=-1500,-1000,1500,1000"
        it = answer("site", "beacons", ROOT / "examples/site/rectangle.csv", *flags.split())["map"]
        level_m, up_m = it["median_horizontal_sigma_m"], it["median_vertical_sigma_m"]
        print(f"the paper's rectangle by {ranging}: medians of {level_m:.2f} m horizontally and {up_m:.2f} m in height")


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("data_folder", nargs="?", type=Path, default=ROOT.parent / "shared/data")
    args = parser.parse_args()
    data = args.data_folder
    with tempfile.TemporaryDirectory() as folder:
        if data.is_dir():
            almanac = data / "almanac/almyuma_01jan2020.txt"
            speed(data / "navaids/navaids.csv", almanac, Path(folder), args.quick)
            sky(almanac)
        else:
            print(f"skipped the speeds and the sky: {data} is missing")
    rectangle()


if __name__ == "__main__":
    main()
