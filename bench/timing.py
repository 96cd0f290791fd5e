"""What the benchmarks share."""

import argparse
import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GLIDEPATH = os.environ.get("GLIDEPATH_PROGRAM", str(ROOT / "target/release/glidepath"))
Command = list[str | Path]


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="only see that it works; the figures mean little")
    return parser


def best_s(command: Command, quick: bool) -> float:
    times_s = []
    for _ in range(1 if quick else 5):
        start_s = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def peak_mib(command: Command) -> float:
    timed: Command = ["time", "-f", "%M", *command]
    done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(done.stderr.split()[-1]) / 1024
