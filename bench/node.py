"""Measure the node: one control step, telemetry in to setpoint out over UDP, and memory over ten simulated hours.

Build with `cargo build --release` first, and leave the computer otherwise idle. The node records throughout.
"""

import json
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timing import GLIDEPATH, ROOT, command_line

RUNWAY = f"--runway={ROOT / 'examples/runway.yaml'}"
ATTITUDE_QUATERNION, SET_ATTITUDE_TARGET = 31, 82


def loopback() -> socket.socket:
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    port.bind(("127.0.0.1", 0))
    return port


@contextmanager
def node(work: Path, *flags: str) -> Iterator[tuple[int, int]]:
    """Gives its process id and its port."""
    with loopback() as free:
        port = free.getsockname()[1]
    params = f"--params={ROOT / 'params/aerosonde.yaml'}"
    command = [GLIDEPATH, "fly", f"--connect=udpin:127.0.0.1:{port}", params, RUNWAY, f"--record-dir={work}", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(0.5)
            yield process.pid, port
        finally:
            process.kill()


def stamps(datagram: bytes, wanted: int) -> Iterator[bytes]:
    """The time_boot_ms of each unsigned MAVLink 2 frame of one kind."""
    while len(datagram) >= 12:
        if int.from_bytes(datagram[7:10], "little") == wanted:
            yield datagram[10:14]
        datagram = datagram[12 + datagram[1] :]


def step(work: Path) -> None:
    done = subprocess.run([GLIDEPATH, "time-steps", f"--record-dir={work}", "--json"], capture_output=True, check=True)
    print("{steps} control steps: median {median_us:.1f} µs, 99.9% {p999_us:.1f} µs".format(**json.loads(done.stdout)))


def latency(work: Path, speed: int) -> None:
    """Relays one landing, and times each attitude until the setpoint that bears its stamp."""
    sent_s: dict[bytes, float] = {}
    delays_s, world_address = [], None
    with node(work, "--land") as (_, port), loopback() as to_world, loopback() as to_node:
        command = [
            GLIDEPATH,
            "sim",
            RUNWAY,
            f"--serve=udpout:127.0.0.1:{to_world.getsockname()[1]}",
            f"--speed={speed}",
        ]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as world:
            while world.poll() is None:
                for ready in select.select([to_node, to_world], [], [], 0.1)[0]:
                    datagram, sender = ready.recvfrom(65536)
                    now_s = time.perf_counter()
                    if ready is to_world:
                        world_address = sender
                        sent_s |= dict.fromkeys(stamps(datagram, ATTITUDE_QUATERNION), now_s)
                        to_node.sendto(datagram, ("127.0.0.1", port))
                    elif world_address:
                        answered = (it for it in stamps(datagram, SET_ATTITUDE_TARGET) if it in sent_s)
                        delays_s += [now_s - sent_s.pop(it) for it in answered]
                        to_world.sendto(datagram, world_address)
    delays_s.sort()
    median_ms, p99_ms = (1e3 * delays_s[int(share * len(delays_s))] for share in (0.5, 0.99))
    print(f"{len(delays_s)} setpoints over UDP: median {median_ms:.2f} ms, 99% {p99_ms:.2f} ms")


def memory(work: Path, hours: float) -> None:
    """One node is asked to land one simulated aircraft after another."""
    scenario = work / "scenario.yaml"
    scenario.write_text("start: {trigger: command}")
    flown_s, landed = 0.0, 0
    resident_mb: list[float] = []
    with node(work) as (process_id, port):
        while flown_s < 3600 * hours:
            # Long enough for the node to notice that the last aircraft has gone.
            time.sleep(0.5)
            seed = f"--seed={len(resident_mb)}"
            command = [GLIDEPATH, "sim", str(scenario), RUNWAY, f"--serve=udpout:127.0.0.1:{port}", "--speed=30", seed]
            verdict = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
            flown_s, landed = flown_s + verdict["simulated_s"], landed + (verdict["outcome"] == "landed")
            status = Path(f"/proc/{process_id}/status").read_text()
            resident_mb.append(int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6)
    tenths = ", ".join(f"{resident_mb[len(resident_mb) * tenth // 10 - 1]:.1f}" for tenth in range(1, 11))
    print(f"{landed} landings of {len(resident_mb)} in {flown_s / 3600:.1f} h; MB after each tenth: {tenths}")


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("hours", nargs="?", type=float, default=10)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        step(Path(folder))
        latency(Path(folder), 30 if args.quick else 3)
        memory(Path(folder), 0.01 if args.quick else args.hours)


if __name__ == "__main__":
    main()
