"""Prints what pymavlink reads in a .bin, or pyulog in a .ulg, in the form and the units of `glidepath tlog --json`."""

import json
import math
import sys


def from_bin(path):
    from pymavlink import DFReader

    log, read = DFReader.DFReader_binary(path), {"fixes": [], "velocities": [], "pitches": [], "airspeeds": []}
    squared = None
    while (it := log.recv_match(type=["GPS", "XKF1", "ATT", "ARSP"])) is not None:
        kind, time_s = it.get_type(), it.TimeUS / 1e6
        if kind == "GPS" and it.Status >= 3 and it.U:
            read["fixes"].append([time_s, it.Lat, it.Lng, it.Alt])
        elif kind == "XKF1" and it.C == 0:
            read["velocities"].append([time_s, it.VN, it.VE, it.VD])
        elif kind == "ATT":
            read["pitches"].append([time_s, math.radians(it.Pitch)])
        elif kind == "ARSP" and it.H:
            # The log has the raw airspeed, which ArduPlane smooths before it sends it.
            squared = it.Airspeed**2 if squared is None else 0.7 * squared + 0.3 * it.Airspeed**2
            read["airspeeds"].append([time_s, math.sqrt(squared)])
        elif kind == "ARSP":
            squared = None
    return read


def from_ulg(path):
    from pyulog import ULog

    log = ULog(path)

    def rows(topic, *fields):
        data = log.get_dataset(topic).data
        return [
            [stamp / 1e6, *map(float, rest)]
            for stamp, *rest in zip(data["timestamp"], *map(data.get, fields), strict=True)
        ]

    fixes = rows("vehicle_gps_position", "latitude_deg", "longitude_deg", "altitude_msl_m", "fix_type")
    attitudes = rows("vehicle_attitude", "q[0]", "q[1]", "q[2]", "q[3]")
    return {
        "fixes": [fix[:4] for fix in fixes if fix[4] >= 3],
        "velocities": rows("vehicle_local_position", "vx", "vy", "vz"),
        "pitches": [[time_s, math.asin(2 * (w * y - x * z))] for time_s, w, x, y, z in attitudes],
        "airspeeds": [it for it in rows("airspeed_validated", "calibrated_airspeed_m_s") if math.isfinite(it[1])],
    }


if __name__ == "__main__":
    # Both libraries print their doubts.
    out, sys.stdout = sys.stdout, sys.stderr
    json.dump((from_ulg if sys.argv[1].endswith(".ulg") else from_bin)(sys.argv[1]), out)
