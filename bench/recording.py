"""Measure an hour's recording: its size, how long it takes to replay, and the size of its report.

Build with `cargo build --release` first. It needs GNU time.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from timing import GLIDEPATH, best_s, command_line, peak_mib

# The node circles until the corrections are back, and then lands, so guidance runs for the whole hour.
# No battery lasts so long, so the gauge starts at zero, where it cannot fall.
SCENARIO = """
params: {approach: {hold_limit_s: 3600}, battery: {reserve_pct: 0}}
aircraft: {battery_pct: 0}
faults: [{kind: rtk_loss, at_s: 20, duration_s: %d}]
"""


def main() -> None:
    quick = command_line(__doc__).parse_args().quick
    least_s = 200 if quick else 3600
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario, recording, page = folder / "hour.yaml", folder / "landing-1.mcap", folder / "report.html"
        scenario.write_text(SCENARIO % (least_s - 20))
        subprocess.run([GLIDEPATH, "sim", scenario, "--out", folder], capture_output=True, check=False)
        done = subprocess.run([GLIDEPATH, "replay", recording, "--json"], capture_output=True, check=False)
        if done.returncode:
            raise SystemExit(f"the replay failed, or differs:\n{(done.stdout + done.stderr).decode()}")
        replayed = json.loads(done.stdout)
        if replayed["duration_s"] < least_s:
            raise SystemExit(f"the flight ended after {replayed['duration_s']:.0f} s")
        print(f"recording: {replayed['duration_s']:.0f} s, {recording.stat().st_size / 1e6:.0f} MB")
        print(f"{replayed['identical_setpoints']} of {replayed['recorded_setpoints']} setpoints are identical")
        for words in (["replay", str(recording)], ["report", str(recording), "-o", str(page)]):
            print(f"{words[0]}: {best_s([GLIDEPATH, *words], quick):.1f} s, {peak_mib([GLIDEPATH, *words]):.0f} MiB")
        print(f"report: {page.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
