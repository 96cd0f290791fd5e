"""Be a u-blox base for one TCP client, by pyubx2's reading of the protocol. Print each CFG-VALSET that came, as JSON.

Usage: ublox_base.py HOST:PORT obey|refuse
"""

import json
import socket
import sys

from pyrtcm import calc_crc24q
from pyubx2 import GET, SET, UBXMessage, UBXReader


def station(config: dict[str, int]) -> bytes:
    """RTCM 1005, whose coordinates are 38 bits each, in tenths of a millimetre."""
    bits = 1005 << 22
    for axis, gap in zip("XYZ", (0, 2, 2), strict=True):
        count = config[f"CFG_TMODE_ECEF_{axis}"] * 100 + config[f"CFG_TMODE_ECEF_{axis}_HP"]
        bits = bits << (gap + 38) | count % 2**38
    frame = b"\xd3\x00\x13" + bits.to_bytes(19, "big")
    return frame + calc_crc24q(frame).to_bytes(3, "big")


def main() -> None:
    (host, port), obeys = sys.argv[1].rsplit(":", 1), sys.argv[2] == "obey"
    listener = socket.create_server((host, int(port)))
    print("listening", file=sys.stderr, flush=True)
    client, heard = listener.accept()[0], []
    for _, message in UBXReader(client.makefile("rb"), msgmode=SET, quitonerror=2):
        config = {key: value for key, value in vars(message).items() if key.startswith("CFG_")}
        config["layers"] = message.ram + 2 * message.bbr + 4 * message.flash
        if config not in heard:
            heard.append(config)
        reply = UBXMessage("ACK", "ACK-ACK" if obeys else "ACK-NAK", GET, clsID=0x06, msgID=0x8A).serialize()
        if obeys and config["CFG_TMODE_MODE"] == 2:
            reply += station(config)
        elif obeys:
            fix = {"fixType": 3, "gnssFixOk": 1, "lat": 47.37675, "lon": 8.12036, "height": 455_000, "vAcc": 2000}
            reply += UBXMessage("NAV", "NAV-PVT", GET, **fix).serialize()
        client.sendall(reply)
    print(json.dumps(heard))


if __name__ == "__main__":
    main()
