"""Steps one of JSBSim's own aircraft for glidepath. sim/src/physics/bridge.rs describes the messages.

The runway points north from where the equator meets the prime meridian, so north, east and down are its axes.
"""

import math
import socket
import struct
import sys
from collections.abc import Callable, Sequence

import jsbsim

REQUEST = struct.Struct("<29d")
REPLY = struct.Struct("<14d")
FOOT_M = 0.3048
PSF_PA = 47.880259
RANKINE_K = 5 / 9
# WGS 84's radii of curvature at the equator.
NORTH_RADIUS_M = 6335439.327
EAST_RADIUS_M = 6378137.0
# Both models' tyres. JSBSim's brakes blend from rolling friction to this.
STATIC_FRICTION = 0.8
WHEELS = 3

MOTION = (
    "position/lat-geod-rad",
    "position/long-gc-rad",
    "position/h-sl-ft",
    "attitude/phi-rad",
    "attitude/theta-rad",
    "attitude/psi-rad",
    "velocities/v-north-fps",
    "velocities/v-east-fps",
    "velocities/v-down-fps",
    "velocities/p-rad_sec",
    "velocities/q-rad_sec",
    "velocities/r-rad_sec",
)
# With the factor from glidepath's sense and unit.
CONTROLS = (
    ("fcs/aileron-cmd-norm", 1.0),
    ("fcs/elevator-cmd-norm", -1.0),
    ("fcs/rudder-cmd-norm", -1.0),
    ("fcs/steer-cmd-norm", 1.0),
    ("fcs/throttle-cmd-norm", 1.0),
)
WIND = ("atmosphere/wind-north-fps", "atmosphere/wind-east-fps", "atmosphere/wind-down-fps")
BRAKES = ("fcs/left-brake-cmd-norm", "fcs/right-brake-cmd-norm")


def quaternion(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    cr, cp, cy = math.cos(roll / 2), math.cos(pitch / 2), math.cos(yaw / 2)
    sr, sp, sy = math.sin(roll / 2), math.sin(pitch / 2), math.sin(yaw / 2)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


class Aircraft:
    def __init__(
        self, model: str, step_s: float, elevation_m: float, temperature_k: float, pressure_pa: float, braking: float
    ) -> None:
        self.fdm = jsbsim.FGFDMExec(None)
        self.fdm.set_debug_level(0)
        if not self.fdm.load_model(model):
            sys.exit(f"JSBSim could not load {model}")
        self.fdm.set_dt(step_s)
        self.elevation_m = elevation_m
        self.brake = braking / STATIC_FRICTION
        self.set_air(temperature_k, pressure_pa)

        # A look-up by name costs more than the step does.
        node = self.node
        self.motion: list[Callable[[], float]] = [node(name).get_double_value for name in MOTION]
        self.controls = [(node(name).set_double_value, factor) for name, factor in CONTROLS]
        self.wind = [node(name).set_double_value for name in WIND]
        self.brakes = [node(name).set_double_value for name in BRAKES]
        self.set_ground = node("position/terrain-elevation-asl-ft").set_double_value
        units = range(self.fdm.get_ground_reactions().get_num_gear_units())
        self.wheels = [node(f"gear/unit[{unit}]/WOW").get_double_value for unit in units[:WHEELS]]
        self.structure = [node(f"contact/unit[{unit}]/WOW").get_double_value for unit in units[WHEELS:]]

    def node(self, name: str) -> jsbsim.FGPropertyNode:
        return self.fdm.get_property_manager().get_node(name) or sys.exit(f"this JSBSim has no {name}")

    def set_air(self, temperature_k: float, pressure_pa: float) -> None:
        """Shifts JSBSim's atmosphere until it is as given at the runway."""
        fdm = self.fdm
        fdm["ic/terrain-elevation-ft"] = self.elevation_m / FOOT_M - 100
        fdm["ic/h-sl-ft"] = self.elevation_m / FOOT_M
        fdm.run_ic()
        fdm["atmosphere/delta-T"] = temperature_k / RANKINE_K - fdm["atmosphere/T-R"]
        fdm.run_ic()
        fdm["atmosphere/P-sl-psf"] *= pressure_pa / PSF_PA / fdm["atmosphere/P-psf"]

    def place(self, numbers: Sequence[float]) -> None:
        along_m, right_m, down_m, w, x, y, z, north_mps, east_mps, down_mps, throttle, ground_m = numbers[:12]
        for name, value in {
            "lat-geod-rad": along_m / (NORTH_RADIUS_M + self.elevation_m),
            "long-gc-rad": right_m / (EAST_RADIUS_M + self.elevation_m),
            "terrain-elevation-ft": (self.elevation_m + ground_m) / FOOT_M,
            "h-sl-ft": (self.elevation_m - down_m) / FOOT_M,
            "phi-rad": math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
            "theta-rad": math.asin(2 * (w * y - x * z)),
            "psi-true-rad": math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
            "vn-fps": north_mps / FOOT_M,
            "ve-fps": east_mps / FOOT_M,
            "vd-fps": down_mps / FOOT_M,
        }.items():
            self.fdm[f"ic/{name}"] = value
        self.fdm.run_ic()
        if throttle > 0:
            self.fdm["propulsion/set-running"] = -1
            self.fdm["fcs/throttle-cmd-norm"] = throttle

    def step(self, numbers: Sequence[float]) -> bytes:
        for (write, factor), value in zip(self.controls, numbers):
            write(value * factor)
        ground_m = numbers[5]
        self.set_ground((self.elevation_m + ground_m) / FOOT_M)
        self.fdm.run()
        lat, lon, height_ft, roll, pitch, yaw, north, east, down, p, q, r = [read() for read in self.motion]
        height_m = height_ft * FOOT_M - self.elevation_m
        contact = 0
        if height_m - ground_m < 10:
            contact = 2 if any(read() for read in self.structure) else any(read() for read in self.wheels)
        return REPLY.pack(
            lat * (NORTH_RADIUS_M + self.elevation_m),
            lon * (EAST_RADIUS_M + self.elevation_m),
            -height_m,
            *quaternion(roll, pitch, yaw),
            north * FOOT_M,
            east * FOOT_M,
            down * FOOT_M,
            p,
            q,
            r,
            contact,
        )

    def answer(self, request: Sequence[float]) -> bytes:
        steps = int(request[0])
        if steps == 0:
            self.place(request[1:])
            return b""
        for write, wind_mps in zip(self.wind, request[1:4]):
            write(wind_mps / FOOT_M)
        for write in self.brakes:
            write(request[4] * self.brake)
        return b"".join([self.step(request[5 + 6 * step : 11 + 6 * step]) for step in range(steps)])


def main() -> None:
    aircraft = Aircraft(sys.argv[1], *map(float, sys.argv[2:]))
    link = socket.socket(fileno=0)
    while len(request := link.recv(REQUEST.size, socket.MSG_WAITALL)) == REQUEST.size:
        link.sendall(aircraft.answer(REQUEST.unpack(request)))


if __name__ == "__main__":
    main()
