"""Start what a launch file would. The ROS wheels have no `launch`, so this reads the few tags that ours use."""

import json
import os
import re
import shlex
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import yaml

PREFIX = next(Path(it) for it in os.environ["AMENT_PREFIX_PATH"].split(":") if (Path(it) / "lib/glidepath").is_dir())
SHARE = PREFIX / "share/glidepath"
GLIDEPATH = PREFIX / "lib/glidepath/glidepath"
SCRATCH = tempfile.TemporaryDirectory()


def write(text):
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", dir=SCRATCH.name, delete=False) as file:
        file.write(text)
    return file.name


def commands(name, **variables):
    """The command line of each node."""

    def value(element, attribute, default=None):
        return substitute(element.get(attribute, default))

    def words(text):
        """Launch splits only the literal text. A substitution stays within one argument, even an empty one."""
        return [substitute(word.replace("$(var_", "$(var ")) for word in shlex.split(text.replace("$(var ", "$(var_"))]

    def substitute(text):
        text = text.replace("$(find-pkg-share glidepath)", str(SHARE))
        text = re.sub(r"\$\(var (\w+)\)", lambda match: variables[match[1]], text)
        assert "$(" not in text, text
        for path in re.findall(re.escape(str(SHARE)) + r"\S*", text):
            assert Path(path).exists(), f"{path} is not installed"
        return text

    def node(element):
        assert (element.get("pkg"), element.get("exec")) == ("glidepath", "glidepath")
        namespace, node_name = value(element, "namespace", ""), value(element, "name")
        line = [GLIDEPATH, *words(element.get("args")), "--ros-args", "-r", f"__node:={node_name}"]
        line += ["-r", f"__ns:={namespace}"] if namespace else []
        for param in element:
            if "from" in param.attrib:
                line += ["--params-file", value(param, "from")]
            else:
                values = {"ros__parameters": {param.get("name"): yaml.safe_load(value(param, "value"))}}
                line += [
                    "--params-file",
                    write(yaml.safe_dump({f"{namespace}/{node_name}" if namespace else "/**": values})),
                ]
        return line

    lines = []
    for element in ElementTree.parse(SHARE / "launch" / name).getroot():
        if element.tag == "arg":
            if element.get("name") not in variables:
                variables[element.get("name")] = value(element, "default")
        elif element.tag == "let":
            variables[element.get("name")] = value(element, "value")
        elif element.tag == "include":
            lines += commands(value(element, "file"), **{it.get("name"): value(it, "value") for it in element})
        else:
            assert element.tag == "node", element.tag
            lines.append(node(element))
    return lines


class Process:
    def __init__(self, line, env=None):
        self.log = Path(write(""))
        env = os.environ | {"LD_PRELOAD": os.environ["ROS_PRELOAD"]} | (env or {})
        with self.log.open("w") as log:
            self.popen = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=log, env=env)

    def document(self):
        return json.loads(self.popen.communicate(timeout=240)[0])

    def end(self):
        self.popen.kill()
        self.popen.wait()
        self.popen.stdout.close()
