"""Print what pymavlink makes of a file of MAVLink, as one JSON list.

Usage: decode_mavlink.py FILE

A .tlog has a time before each frame. Any other file is bare frames.
"""

import json
import math
import os
import sys
from pathlib import Path
from typing import Any

os.environ["MAVLINK20"] = "1"

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega


def plain(value: Any) -> Any:
    """JSON has no NaN and no bytes."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, (list, bytes, bytearray)):
        return [plain(item) for item in value]
    return value


def messages(path: Path) -> list[Any]:
    if path.suffix == ".tlog":
        log = mavutil.mavlink_connection(str(path), dialect="ardupilotmega")
        return list(iter(log.recv_msg, None))
    # Without robust parsing, one bad byte or checksum raises an error.
    return list(ardupilotmega.MAVLink(None).parse_buffer(path.read_bytes()))


def main() -> None:
    decoded = (message.to_dict() for message in messages(Path(sys.argv[1])))
    print(json.dumps([{key: plain(value) for key, value in it.items()} for it in decoded]))


if __name__ == "__main__":
    main()
