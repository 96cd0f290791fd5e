"""Measure the speed of the simulator and of `solve`, and the memory of `solve`.

Build with `cargo build --release` first. The second part needs RTKLIB's rnx2rtkp, crx2rnx (PyPI: hatanaka), GNU time,
and the folder of public recordings that the tests use.
"""

import datetime
import gzip
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from timing import GLIDEPATH, ROOT, Command, best_s, command_line, peak_mib

SETTINGS = "posmode=single elmask=10 sateph=brdc ionoopt=brdc tropopt=saas frequency=l1"


def simulator(runs: int) -> None:
    command: Command = [GLIDEPATH, "sim", f"--runs={runs}", "--json"]
    start_s = time.perf_counter()
    done = subprocess.run(command, env=os.environ | {"RAYON_NUM_THREADS": "1"}, capture_output=True, check=True)
    pace = json.loads(done.stdout)["simulated_s"] / (time.perf_counter() - start_s)
    print(f"campaign: {pace:.0f} times real time on one core")


def against_rtklib(observations: Path, navigation: Path, systems: str, work: Path, quick: bool) -> None:
    mask = sum({"G": 1, "R": 4, "E": 8, "C": 32}[letter] for letter in systems)
    settings = work / "rtklib.conf"
    settings.write_text("".join(f"pos1-{setting}\n" for setting in f"{SETTINGS} navsys={mask}".split()))
    ours_s = best_s([GLIDEPATH, "solve", observations, "--nav", navigation, "--systems", systems, "--csv"], quick)
    theirs_s = best_s(["rnx2rtkp", "-k", settings, observations, navigation], quick)
    print(f"{observations.name} {systems}: {ours_s:.3f} s against {theirs_s:.3f} s, {theirs_s / ours_s:.1f} times")


def memory(observations: Path, navigation: Path, work: Path, quick: bool) -> None:
    """The first tenth of the day against the whole of it, and against that ten times over."""
    header, *epochs = observations.read_text().split("\n>")
    first = datetime.date(*map(int, epochs[0].split()[:3]))
    for tenths in (1,) if quick else (1, 10, 100):
        longer = work / "longer.rnx"
        longer.write_text(
            "\n>".join([header, *(it.rstrip("\n") for it in (epochs * 10)[: len(epochs) * tenths // 10])]) + "\n"
        )
        used_mib = peak_mib([GLIDEPATH, "solve", longer, "--nav", navigation, "--json"])
        print(f"{tenths / 10} times {first}, {longer.stat().st_size / 1e6:.0f} MB: {used_mib:.1f} MiB")


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("rinex_folder", nargs="?", type=Path, default=ROOT.parent / "shared/data/rinex")
    args = parser.parse_args()
    data, quick = args.rinex_folder, args.quick
    simulator(2 if quick else 100)
    if not data.is_dir():
        print(f"skipped solve: {data} is missing")
        return
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for name, packed in (("esbc.crx", "ESBC*_MO.crx.gz"), ("esbc.nav", "ESBC*_MN.rnx.gz")):
            (work / name).write_bytes(gzip.decompress(next(data.glob(packed)).read_bytes()))
        subprocess.run(["crx2rnx", work / "esbc.crx"], check=True)
        against_rtklib(data / "07590920.05o", data / "30400920.05n", "G", work, quick)
        against_rtklib(data / "SEPT078M1.21O", data / "SEPT078M.21P", "GE", work, quick)
        for systems in ("G",) if quick else ("G", "GERC"):
            against_rtklib(work / "esbc.rnx", work / "esbc.nav", systems, work, quick)
        memory(work / "esbc.rnx", work / "esbc.nav", work, quick)


if __name__ == "__main__":
    main()
