"""Be a Zenoh router until killed, with Zenoh's own Python build. It is the router that zenohd wraps.

Usage: zenoh_router.py ENDPOINT
"""

import json
import signal
import sys

import zenoh


def main() -> None:
    settings = {"mode": "router", "listen": {"endpoints": [sys.argv[1]]}, "scouting": {"multicast": {"enabled": False}}}
    with zenoh.open(zenoh.Config.from_json5(json.dumps(settings))):
        signal.pause()


if __name__ == "__main__":
    main()
