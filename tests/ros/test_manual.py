"""The manual's ROS commands, as they are written. A `ros2` on the PATH is used; otherwise a stand-in is."""

import os
import re
import signal
import subprocess
import time
import unittest
from pathlib import Path

from launching import PREFIX, commands, write

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent.parent
WORKSPACE = PREFIX.parent.parent
ENV = os.environ | {"PATH": f"{os.environ['PATH']}:{HERE / 'stand_ins'}", "LD_PRELOAD": os.environ["ROS_PRELOAD"]}


def page(name):
    return (REPOSITORY / "docs" / name).read_text()


def shell(script, **options):
    return subprocess.Popen(["bash", "-ec", script], cwd=WORKSPACE, start_new_session=True, **options)


class ManualTest(unittest.TestCase):
    def start(self, script, env=ENV):
        log = Path(write(""))
        with log.open("w") as file:
            process = shell(script, env=env, stdout=file, stderr=file)
        self.addCleanup(self.end, process)
        return process, log

    def end(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def complete(self, script, env=ENV):
        process, log = self.start(script, env)
        self.assertEqual(process.wait(timeout=600), 0, log.read_text())
        return log.read_text()

    def await_text(self, process, log, text):
        deadline = time.monotonic() + 150
        while text not in log.read_text():
            self.assertTrue(process.poll() is None and time.monotonic() < deadline, log.read_text())
            time.sleep(0.1)

    def test_the_page_builds_launches_and_asks_for_a_landing(self):
        build, terminals = re.findall(r"```sh ros\n(.*?)```", page("ros.md"), re.DOTALL)
        self.complete(build.replace("path/to/glidepath", str(REPOSITORY)), os.environ)
        launch, view, land = terminals.splitlines()
        launched = self.start(launch)
        self.assertIn("success=True", self.complete(land))
        self.await_text(*launched, "taking control")
        self.await_text(*self.start(f"PATH={HERE / 'stand_ins'}:$PATH {view}"), "every display has its topic")

    def test_the_gazebo_launch_takes_the_aircraft(self):
        (launch,) = re.findall(r"`(ros2 [^`]*)`", page("physics.md"))
        self.assertIn("gazebo", commands(launch.split()[-1])[-1])
        launched = self.start(f"{launch} window:=false speed:=3")
        self.assertIn("success=True", self.complete("ros2 service call /glidepath/land std_srvs/srv/Trigger"))
        self.await_text(*launched, "taking control")
