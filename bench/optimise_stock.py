"""Tunes a real firmware's own automatic landing by CMA-ES, with the cost that optimise.py gives every law.

    pip install cma
    python3 bench/optimise_stock.py ardupilot | px4 PROGRAM

It prints the settings that it found. It flies seeds from 100 up, which no published figure is scored on.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from optimise import FIRST_SEED, Space, cost, search
from timing import GLIDEPATH, command_line

POPULATION = 8
# The standard campaign's draws, but for a lower circuit and no satellites to simulate.
SCENARIO = {"site": {"circuit_height_m": 30}, "station": {"present": False}, "aircraft": {"raw_receiver": False}}
# Found by trial, as the starts below were. They steer, end the flight sooner, and say how the Aerosonde glides.
FIXED: dict[str, dict[str, float]] = {
    "ardupilot": {
        "ground_steer_alt": 1,
        "navl1_period": 9,
        "land_disarmdelay": 1,
        "land_slope_rcalc": 0,
        "tecs_sink_min": 2,
        "tecs_land_tdamp": 0.1,
        "land_wind_comp": 0,
        "tecs_land_spdwgt": 0.01,
        "tecs_vert_acc": 20,
        "tecs_hdem_tconst": 1.5,
        "tecs_flare_hgt": 2,
    },
    "px4": {
        "fw_lnd_abort": 0,
        "fw_t_sink_min": 1.7,
        "fw_t_vert_acc": 20,
        "fw_wind_arsp_sc": 0.4,
        "fw_t_spdweight": 0.01,
        "fw_lnd_fl_pmin": 0.5,
    },
}
# The gains may go beyond their documented ranges, and the pitch loop may be quicker or slower than the node's.
SPACES: dict[str, Space] = {
    "ardupilot": {
        "land_flare_sec": (1.0, 0.25, 0, 4),
        "land_flare_alt": (0.8, 0.2, 0.1, 4),
        "land_pitch_deg": (-3.5, 0.5, -5, 3),
        "tecs_land_arspd": (24, 0.7, 19, 26),
        "tecs_land_sink": (0.7, 0.12, 0.1, 2),
        "tecs_land_tconst": (1.5, 0.3, 0.3, 5),
        "tecs_land_pdamp": (2.5, 0.5, 0.1, 6),
        "tecs_land_damp": (2.5, 0.5, 0.1, 6),
        "tecs_land_igain": (0.5, 0.2, 0.01, 3),
        # ArduPlane stops descending while the throttle is at its limit. A larger figure here moves the throttle less.
        "tecs_clmb_max": (9, 2, 4, 20),
        "ptch2srv_tconst": (0.33, 0.05, 0.2, 0.6),
    },
    "px4": {
        "fw_lnd_airspd": (21.5, 0.7, 19, 26),
        "fw_lnd_fl_time": (0.6, 0.2, 0.1, 4),
        "fw_lnd_flalt": (0.4, 0.15, 0, 4),
        "fw_lnd_fl_sink": (0.9, 0.12, 0.1, 2),
        "fw_t_alt_tc": (0.9, 0.2, 0.3, 5),
        "fw_t_hrate_ff": (0.5, 0.12, 0, 1),
        "fw_t_ptch_damp": (1.4, 0.35, 0, 4),
        "fw_t_i_gain_pit": (0.15, 0.08, 0, 2),
        "fw_t_thr_damping": (0.07, 0.03, 0, 1),
        "fw_p_tc": (0.35, 0.05, 0.2, 0.6),
        "npfg_period": (7, 1, 3.4, 25),
    },
}


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("autopilot", choices=SPACES)
    parser.add_argument("firmware")
    parser.add_argument("--program", default=GLIDEPATH)
    parser.add_argument("--generations", type=int, default=7)
    parser.add_argument("--runs", type=int, default=6, help="landings for each candidate")
    args = parser.parse_args()
    if args.quick:
        args.generations = args.runs = 1

    def fly(settings: dict[str, float], seed: int, runs: int) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as folder:
            scenario, tuning = Path(folder, "scenario.yaml"), Path(folder, "tuning.yaml")
            scenario.write_text(json.dumps(SCENARIO))
            tuning.write_text(json.dumps(FIXED[args.autopilot] | settings))
            command = [args.program, "sitl", str(scenario), "--json", f"--runs={runs}", f"--seed={seed}"]
            command += [f"--autopilot={args.autopilot}", f"--firmware={args.firmware}"]
            command += ["--guidance=stock", f"--tuning={tuning}"]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode > 1:
            sys.exit(done.stderr)
        campaign: dict[str, Any] = json.loads(done.stdout)
        return campaign

    def centred_cost(settings: dict[str, float], seed: int) -> float:
        """The search leaves the bias alone, since moving the landing point takes it out afterwards."""
        campaign = fly(settings, seed, args.runs)
        scatter_m = campaign["along_scatter_m"]
        return cost(campaign | {"along_bias_m": 0, "along_p95_m": scatter_m and 2 * scatter_m})

    found = search(SPACES[args.autopilot], centred_cost, args.generations, POPULATION)
    shift_m = -fly(found, FIRST_SEED + args.generations, 4 * args.runs)["along_bias_m"]
    print(f"# From `python3 bench/optimise_stock.py {args.autopilot}`.\nversion: 1")
    for name, value in ({"shift_m": round(shift_m, 1)} | FIXED[args.autopilot] | found).items():
        print(f"{name}: {value}")


if __name__ == "__main__":
    main()
