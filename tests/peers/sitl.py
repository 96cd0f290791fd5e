"""Plays ArduPlane's or PX4's end of the simulator link: sitl.py ardupilot|px4 PORT COURSE_DEG [LAT,LON,HEIGHT].

It is not the firmware. It packs and parses as their source does, takes off, and lands straight ahead on nothing but
what the harness sends, so a wrong sign, unit or frame makes it crash. It prints what it saw.
"""

import json
import math
import re
import socket
import struct
import sys

STEP_S = 0.005
METRES_PER_DEGREE = 111318.845


def clamp(value, least=-1.0, most=1.0):
    return max(least, min(most, value))


def wrapped(rad):
    return math.remainder(rad, math.tau)


class Pilot:
    def __init__(self, course_rad):
        self.course_rad = course_rad
        self.highest_m = self.right_m = self.elevator = 0.0

    def fly(self, euler, rates, airspeed, height_m, velocity):
        """Aileron, elevator, throttle and rudder."""
        (roll, pitch, yaw), (north, east, down) = euler, velocity
        drift = east * math.cos(self.course_rad) - north * math.sin(self.course_rad)
        self.right_m += drift * STEP_S
        self.highest_m = max(self.highest_m, height_m)
        climbing = self.highest_m < 5
        if not climbing and height_m < 0.15:
            wanted, throttle = 0.0, 0.0
        else:
            climb = 1.5 if climbing else -0.6
            wanted = 0.09 + 0.05 * climb + 0.05 * (climb + down) if airspeed > 19 or height_m > 0.5 else 0.0
            throttle = 1.0 if height_m < 0.5 and climbing else clamp(0.15 + 0.1 * climb + 0.2 * (21 - airspeed), 0.03)
        self.elevator = clamp(self.elevator + 3 * (wanted - pitch) * STEP_S, 0, 0.5) if airspeed > 15 else 0.0
        bank = clamp(-0.04 * self.right_m - 0.1 * drift, -0.1, 0.1) if height_m > 0.3 else 0.0
        rudder = 3 * wrapped(self.course_rad - yaw) - 0.3 * rates[2] if height_m < 0.3 else 0.0
        elevator = self.elevator + 4 * (wanted - pitch) - 0.5 * rates[1]
        return clamp(bank - roll), clamp(elevator), throttle, clamp(rudder)


def parsed(text, section, key):
    """As SIM_JSON.cpp does it: the first match of the name, two characters on, with no regard for JSON."""
    rest = text[text.index(key, text.index(section) + len(section) + 1) + len(key) + 2 :]
    if rest.startswith("["):
        return [float(number) for number in rest[1 : rest.index("]")].split(",")]
    return float(re.match(r"[-+.\de]+", rest)[0])


def ardupilot(port, pilot, home):
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.connect(("127.0.0.1", port))
    link.settimeout(20)

    def exchange(frame, pulses, channels=16):
        magic = 18458 if channels == 16 else 29569
        link.send(struct.pack(f"<HHI{channels}H", magic, 1200, frame, *pulses, *[0] * (channels - len(pulses))))
        text = link.recv(4096).decode()
        assert text[0] == text[-1] == "\n" and text.count("\n") == 2, text
        return text[1:]

    link.send(b"not a frame of servos")
    early = [parsed(exchange(frame, [], 32), "", "timestamp") for frame in (7, 8, 8, 9)]
    assert early == [0.005, 0.01, 0.01, 0.015], f"a repeated frame must take no step: {early}"

    seen, pulses, frame, stopped = {}, [], 0, 0
    while stopped < 1900:
        text = exchange(frame, pulses)
        frame += 1
        assert math.isclose(parsed(text, "", "timestamp"), frame * STEP_S), "a lower count must start again"
        w, x, y, z = parsed(text, "", "quaternion")
        roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        euler = roll, math.asin(2 * (w * y - x * z)), math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        (north, east, down), velocity = parsed(text, "", "position"), parsed(text, "", "velocity")
        airspeed, lat = parsed(text, "", "airspeed"), home[0] + north / METRES_PER_DEGREE
        lon = home[1] + east / METRES_PER_DEGREE / math.cos(math.radians((lat + home[0]) / 2))
        seen["stopped"] = [lat, lon, home[2] - down]
        if frame <= 200:
            seen["parked"] = seen["stopped"]
            seen.update(force=parsed(text, "imu", "accel_body"), airspeed=airspeed, heading=math.degrees(euler[2]))
            continue
        height_m = parsed(text, "", "rng_1") - 0.33
        aileron, elevator, throttle, rudder = pilot.fly(
            euler, parsed(text, "imu", "gyro"), airspeed, height_m, velocity
        )
        pulses = [round(1500 + 500 * travel) for travel in (aileron, elevator, 2 * throttle - 1, rudder, rudder)]
        stopped += pilot.highest_m > 5 and math.hypot(*velocity) < 0.2
    print(json.dumps(seen), flush=True)
    link.settimeout(1)
    try:
        while True:
            frame += 1
            exchange(frame, pulses)
    except OSError:
        pass


def px4(port, pilot):
    from pymavlink.dialects.v20 import common

    link = socket.create_connection(("127.0.0.1", port), timeout=20)
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    mav = common.MAVLink(link.makefile("wb", buffering=0), 1, 1)
    mav.heartbeat_send(1, 12, 0, 0, 0)

    def messages():
        while data := link.recv(4096):
            yield from mav.parse_buffer(data) or []

    seen, steps, fix, euler, forces = {}, 0, None, [0.0] * 3, set()
    height_m = ground_hpa = sink = airspeed = 0.0
    for it in messages():
        if it.get_type() == "HIL_GPS":
            assert it.fix_type == 6 and (it.eph, it.epv) == (2, 3) and it.time_usec > 1e15, it
            fix, seen["stopped"] = it, [it.lat / 1e7, it.lon / 1e7, it.alt / 1e3 - 0.15]
            continue
        steps += 1
        assert it.id == 0 and it.time_usec == steps * 5000 and it.fields_updated & 0x3F == 0x3F, it
        if it.fields_updated & 0x1FC0 == 0x1FC0:
            airspeed = math.sqrt(max(it.diff_pressure, 0) * 200 / 1.225)
        # It says nothing while it boots, and is then disarmed, which must keep the motor off.
        if steps <= 200:
            forces.add(it.zacc)
            ground_hpa += it.abs_pressure / 200
            euler[2] = pilot.course_rad
            seen.update(force=[it.xacc, it.yacc, it.zacc], airspeed=airspeed, parked=seen.get("stopped"))
            seen.update(heading=math.degrees(math.atan2(-it.ymag, it.xmag)), pressure_hpa=ground_hpa)
            if steps >= 100:
                mav.hil_actuator_controls_send(it.time_usec, [1.0] * 16, 1, 1)
            continue
        assert len(forces) > 100, "a constant reading counts as stuck"
        rates, (roll, pitch, _) = (it.xgyro, it.ygyro, it.zgyro), euler
        turn = rates[1] * math.sin(roll) + rates[2] * math.cos(roll)
        change = rates[0] + turn * math.tan(pitch), rates[1] * math.cos(roll) - rates[2] * math.sin(roll), turn
        euler = [angle + rate * STEP_S for angle, rate in zip(euler, change)]
        down = -it.xacc * math.sin(pitch) + (it.yacc * math.sin(roll) + it.zacc * math.cos(roll)) * math.cos(pitch)
        error_m = (ground_hpa - it.abs_pressure) * 8.4 - height_m
        sink += (down + 9.80665 - error_m) * STEP_S
        height_m += (2 * error_m - sink) * STEP_S
        aileron, elevator, motor, rudder = pilot.fly(
            euler, rates, airspeed, height_m, (fix.vn / 100, fix.ve / 100, sink)
        )
        controls = [0, 0, rudder, 0, motor, -aileron, aileron, elevator, rudder] + [math.nan] * 7
        mav.hil_actuator_controls_send(it.time_usec, controls, 129, 1)
    print(json.dumps(seen))


if __name__ == "__main__":
    kind, port, pilot = sys.argv[1], int(sys.argv[2]), Pilot(math.radians(float(sys.argv[3])))
    if kind == "px4":
        px4(port, pilot)
    else:
        ardupilot(port, pilot, [float(number) for number in sys.argv[4].split(",")])
