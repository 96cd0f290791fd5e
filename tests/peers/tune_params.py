"""Be a ground control station, in pymavlink, on the link between an autopilot and the node.

Usage: tune_params.py AUTOPILOT_PORT NODE_PORT PARAMS_FILE STEP...

It listens for the autopilot, carries its frames both ways, and prints one JSON list with a result for each step:

    list          every name and value
    read:NAME     by name, or by index
    set:NAME=X    the value that comes back, with the texts that came before it and the params file as it then is
    text:WORDS    waits for a STATUSTEXT with these words
    land          asks for a landing
"""

import json
import os
import select
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["MAVLINK20"] = "1"

from pymavlink.dialects.v20 import ardupilotmega as mavlink

NODE = (1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
PATIENCE_S = 120


class Station:
    def __init__(self, autopilot_port: int, node_port: int) -> None:
        self.autopilot = socket.socket(type=socket.SOCK_DGRAM)
        self.autopilot.bind(("127.0.0.1", autopilot_port))
        self.autopilot_address = None
        self.node = socket.socket(type=socket.SOCK_DGRAM)
        self.node_address = ("127.0.0.1", node_port)
        self.mav = mavlink.MAVLink(self, srcSystem=255, srcComponent=190)
        self.heard: list[Any] = []
        self.texts = ""

    def write(self, frame: bytes) -> None:
        self.node.sendto(frame, self.node_address)

    def carry(self) -> None:
        for ready in select.select([self.autopilot, self.node], [], [], 0.1)[0]:
            data, sender = ready.recvfrom(65536)
            if ready is self.autopilot:
                self.autopilot_address = sender
                self.write(data)
            else:
                self.autopilot.sendto(data, self.autopilot_address)
                self.heard += self.mav.parse_buffer(data) or []

    def next(self, is_wanted: Callable[[Any], bool]) -> Any:
        due = time.monotonic() + PATIENCE_S
        while time.monotonic() < due:
            if not self.heard:
                self.carry()
                continue
            message = self.heard.pop(0)
            assert (message.get_srcSystem(), message.get_srcComponent()) == NODE
            if message.get_type() == "STATUSTEXT":
                self.texts += message.text
            if is_wanted(message):
                return message
        sys.exit(f"no answer after: {self.texts}")

    def value(self, name: str = "") -> Any:
        return self.next(lambda it: it.get_type() == "PARAM_VALUE" and name in ("", it.param_id, str(it.param_index)))

    def take(self, step: str, file: Path) -> Any:
        verb, _, what = step.partition(":")
        if verb == "text":
            self.next(lambda _: what in self.texts)
            return self.texts
        if verb == "land":
            return self.mav.command_long_send(*NODE, mavlink.MAV_CMD_USER_1, 0, 1, 0, 0, 0, 0, 0, 0)
        if verb == "list":
            self.mav.param_request_list_send(*NODE)
            values = [self.value()]
            values += [self.value() for _ in range(values[0].param_count - 1)]
            assert [it.param_index for it in values] == list(range(len(values)))
            return {it.param_id: it.param_value for it in values}
        if verb == "read":
            self.mav.param_request_read_send(*NODE, what.encode(), int(what) if what.isdigit() else -1)
            return self.value(what).param_value
        name, _, number = what.partition("=")
        self.texts = ""
        self.mav.param_set_send(*NODE, name.encode(), float(number), mavlink.MAV_PARAM_TYPE_REAL32)
        return {"value": self.value(name).param_value, "texts": self.texts, "file": file.read_text()}


def main() -> None:
    station = Station(int(sys.argv[1]), int(sys.argv[2]))
    station.next(lambda it: it.get_type() == "TIMESYNC")
    print(json.dumps([station.take(step, Path(sys.argv[3])) for step in sys.argv[4:]]))


if __name__ == "__main__":
    main()
