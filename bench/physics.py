"""Lands on physics that we did not write, and compares each aircraft with a rehearsal made from its params.

The runs are those of `glidepath sim FLAGS --runs N`. They are flown one by one, for the worst of them and their cost.
"""

import json
import math
import os
import resource
import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from timing import GLIDEPATH, command_line

FIRST_SEED = 1_000_000
CAMPAIGNS = {
    "gazebo": ("--physics gazebo", 20),
    "c172p": ("--airframe c172p", 100),
    "j3cub": ("--airframe j3cub", 100),
    "aerosonde": ("--airframe aerosonde", 100),
    "foam_trainer": ("--airframe foam_trainer", 100),
    "c172p-rehearsed": ("--params params/c172p.yaml --mass 850 --span 10.9", 100),
    "j3cub-rehearsed": ("--params params/j3cub.yaml --mass 440 --span 10.7", 100),
    "aerosonde-rehearsed": ("--params params/aerosonde.yaml --mass 11 --span 2.9", 100),
    "foam_trainer-rehearsed": ("--params params/foam_trainer.yaml --mass 2 --span 1.4", 100),
}


def fly(line: list[str]) -> Any:
    done = subprocess.run(line, capture_output=True, check=False, text=True)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command: list[str], runs: int) -> dict[str, Any]:
    before_s = children_cpu_s()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        flights = list(pool.map(fly, [[*command, "--seed", str(FIRST_SEED + run)] for run in range(runs)]))
    figures: dict[str, Any] = {
        "runs": runs,
        "landed": sum(it["outcome"] == "landed" for it in flights),
        "first_attempt": sum(it["outcome"] == "landed" and not it["go_arounds"] for it in flights),
        "excursions": sum(it["excursion"] for it in flights),
        "not_landed": {it["seed"]: it["crash"] or it["reason"] for it in flights if it["outcome"] != "landed"},
        "cpu_s_per_run": round((children_cpu_s() - before_s) / runs, 2),
    }
    for key in ("along_m", "across_m", "sink_mps"):
        if errors := sorted(abs(it["touchdown"][key]) for it in flights if it["touchdown"]):
            figures[key] = {"p95": round(errors[math.ceil(0.95 * len(errors)) - 1], 2), "worst": round(errors[-1], 2)}
    return figures


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(CAMPAIGNS)}; all by default")
    parser.add_argument("--autopilot", default="ardupilot")
    parser.add_argument("--program", default=GLIDEPATH)
    args = parser.parse_args()
    if unknown := set(args.names) - set(CAMPAIGNS):
        parser.error(f"there is no campaign named {min(unknown)}")
    for name in args.names or CAMPAIGNS:
        flags, runs = CAMPAIGNS[name]
        command = [args.program, "sim", *flags.split(), "--autopilot", args.autopilot, "--json"]
        print(json.dumps({"name": name, **measure(command, 1 if args.quick else runs)}), flush=True)


if __name__ == "__main__":
    main()
