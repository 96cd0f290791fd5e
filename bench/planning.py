"""Measure the `site` commands, and flights on beacons.

Usage: python3 bench/planning.py [DATA_FOLDER] [RUNS]

Build with `cargo build --release` first. The folder is that of the public data which the tests use.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from measure import GLIDEPATH, ROOT, Command, best_s

KYIV = "50.45,30.52"
HOLDING_POINT_M = (150, -100)


def answer(*words: str | Path) -> Any:
    return json.loads(subprocess.run([GLIDEPATH, *words, "--json"], capture_output=True, check=False).stdout)


def speed(navaids: Path, almanac: Path, work: Path) -> None:
    dme: Command = ["dme", "--navaids", navaids, "--area", "44,22,52.5,40.5", "--height", "30000ft", "--cells", "500"]
    day: Command = ["availability", "--almanac", almanac, "--at", KYIV, "--step", "30"]
    html: Command = ["--json", "--html", work / "a.html"]
    for name, words in (
        ("500 x 500 DME map of Ukraine", dme),
        ("the same as JSON, HTML and GeoJSON", [*dme, *html, "--geojson", work / "a.geojson"]),
        ("a day's availability", day),
        ("the same as JSON and HTML", [*day, *html]),
    ):
        print(f"{name}: {best_s([GLIDEPATH, 'site', *words]):.2f} s")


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


def flights(runs: int, work: Path) -> None:
    def fly(faults: list[dict[str, Any]], rangefinder: bool = False) -> list[Any]:
        """From a kilometre out in every direction, on each autopilot in turn."""
        flown = []
        for seed in range(runs):
            scenario = {
                "autopilot": ("ardupilot", "px4")[seed % 2],
                "beacons": {"sigma_m": 0.3},
                "start": {"along_m": round(1000 * math.cos(2.4 * seed)), "right_m": round(1000 * math.sin(2.4 * seed))},
                "faults": faults,
                "params": {"sensors": {"rangefinder": rangefinder}},
            }
            (work / "a.yaml").write_text(json.dumps(scenario))
            flown.append(answer("sim", work / "a.yaml", "--seed", str(seed)))
        return flown

    def home(flown: list[Any]) -> str:
        arrived = [it for it in flown if (it["reason"] or "").startswith("at the holding point")]
        worst_m = max((math.dist(it["released_at_m"][:2], HOLDING_POINT_M) for it in arrived), default=0)
        return f"{len(arrived)} of {runs} reached the holding point, within {worst_m:.1f} m"

    def flagged_s(flown: list[Any]) -> list[float]:
        times_s = ([line["time_s"] for line in it["log"] if "beacons' position" in line["text"]] for it in flown)
        return [each[0] for each in times_s if each]

    lost = {"kind": "gnss_loss", "at_s": 3}
    print(f"GNSS lost: {home(fly([lost]))}")
    dragged = fly([{"kind": "gnss_drag", "at_s": 8, "size": 1}])
    off_m = [time_s - 8 for time_s in flagged_s(dragged)]
    print(f"dragged at 1 m/s: {len(off_m)} flagged, {min(off_m):.1f} to {max(off_m):.1f} m off; {home(dragged)}")
    print(f"sound GNSS: {len(flagged_s(fly([])))} of {runs} flagged")
    flown = fly([lost], rangefinder=True)
    landed = [it["touchdown"] for it in flown if it["outcome"] == "landed"]
    worst = ", ".join(f"{key} {max(abs(it[key]) for it in landed):.1f}" for key in ("along_m", "across_m", "sink_mps"))
    crashed = sum(it["outcome"] == "crashed" for it in flown)
    print(f"GNSS lost, with a rangefinder: {len(landed)} landed (at worst {worst}), {crashed} crashed; {home(flown)}")


def main() -> None:
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared/data"
    with tempfile.TemporaryDirectory() as folder:
        if data.is_dir():
            almanac = data / "almanac/almyuma_01jan2020.txt"
            speed(data / "navaids/navaids.csv", almanac, Path(folder))
            sky(almanac)
        else:
            print(f"skipped the speeds and the sky: {data} is missing")
        rectangle()
        flights(int(sys.argv[2]) if len(sys.argv) > 2 else 100, Path(folder))


if __name__ == "__main__":
    main()
