"""Be the crew's ground control station on a shared radio, until it falls silent. Print what was heard as JSON.

Usage: crew_station.py udpin:HOST:PORT
"""

import collections
import json
import os
import sys
import time

os.environ["MAVLINK20"] = "1"

from pymavlink import mavutil


def main() -> None:
    link = mavutil.mavlink_connection(sys.argv[1], dialect="ardupilotmega")
    print("listening", file=sys.stderr, flush=True)
    link.wait_heartbeat(timeout=120)
    counts = collections.Counter()
    started = due = time.monotonic()
    parameter = None
    while message := link.recv_match(blocking=True, timeout=5):
        ended = time.monotonic()
        counts[message.get_type()] += 1
        if message.get_type() == "PARAM_VALUE" and message.param_id == "THR_MAX":
            parameter = message.param_value
        if ended >= due:
            due = ended + 1
            link.mav.heartbeat_send(mavutil.mavlink.MAV_TYPE_GCS, mavutil.mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            # The node's own reading of the parameters is over by then.
            if ended - started > 15 and counts["asked"] < 8:
                parameter = parameter if counts["asked"] else None
                counts["asked"] += 1
                link.mav.param_request_read_send(1, 1, b"THR_MAX", -1)
    print(json.dumps({"seconds": ended - started, "counts": counts, "THR_MAX": parameter}))


if __name__ == "__main__":
    main()
