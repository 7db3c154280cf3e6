"""What the launch files start for given arguments. It needs neither launch nor ROS.

It does not import augtrack_ros either, since `ros2` may run in a Python that cannot.
"""

import difflib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

HERE = Path(__file__).parent
CONFIG = HERE.parent / "config"
# An included file sees all of its parent's arguments. This marks those that are meant for it.
PREFIX = "augtrack."
# Parameters under these names cannot all be listed. The node checks them.
GROUPS = ("axes.", "fields.", "inputs.", "classes.", "qos_overrides.")
# The demo's other scenes: what each shows, and the arguments that it gives the tracker.
SCENES = {
    "robot": (
        "Whether the scene is seen from a driving robot, by a lidar and a camera.",
        {"input_topics": "lidar/objects,camera/objects", "target_frame": "odom"},
    ),
    "follow_me": (
        "Whether a robot follows a walker through a crowd and behind a pillar.",
        {"target_frame": "odom", "follow": "nearest", "output_rate": "20"},
    ),
}
LIKENESS = 0.75  # of a word of four letters with one wrong, by difflib's measure

OPTIONS = {
    "input_topic": ("detections", "The topic to track."),
    "params_file": (
        str(CONFIG / "default.yaml"),
        "A params file, one that rqt saved, or a preset such as camera.yaml.",
    ),
    "namespace": ("", "The node's namespace."),
    "tf_namespace": ("", "Where /tf and /tf_static are, on a robot that has them in a namespace."),
    "name": ("tracker", "The node's name, under which its outputs and services appear."),
    "managed": ("false", "Whether the node waits for `ros2 lifecycle` to start it."),
    "log_level": ("", "The least that the node logs: debug, info, warn, error or fatal."),
    "rviz": ("false", "Whether to open RViz on the tracks."),
    "fixed_frame": ("", "RViz's fixed frame. Empty is target_frame, or map where there is none."),
    "rqt": ("false", "Whether to open rqt_reconfigure on the node."),
}
PARAMETERS: dict[str, str] = yaml.safe_load((HERE / "parameters.yaml").read_text("utf-8"))
# Each one's default and description. A parameter's own default would override the user's file.
ARGUMENTS = OPTIONS | {name: ("", meaning) for name, meaning in PARAMETERS.items()}


class Program(NamedTuple):
    arguments: list[str]
    remappings: list[tuple[str, str]]


class Plan:
    """The decisions for one launch. `visible` is every launch configuration in scope."""

    def __init__(self, visible: Mapping[str, Any]) -> None:
        marked = {
            name.removeprefix(PREFIX): value
            for name, value in visible.items()
            if name.startswith(PREFIX)
        }
        self.is_embedded = bool(marked)
        # The clock is the whole robot's, so the parent's choice of it holds.
        meant = {"use_sim_time": visible.get("use_sim_time", ""), **marked} if marked else visible
        self.given = {name: default for name, (default, _) in ARGUMENTS.items()} | dict(meant)
        self._pushed_namespace = visible.get("ros_namespace", "")

    def wants(self, option: str) -> bool:
        return is_true(option, self.given[option])

    def warnings(self) -> Iterator[str]:
        """A line for each argument that seems meant for the tracker, and is not one of its own."""
        for name in self.given:
            if name in OPTIONS or name in SCENES or is_parameter(name):
                continue
            nearest = nearest_argument(name)
            if nearest or self.is_embedded:
                prefix = PREFIX if self.is_embedded else ""
                hint = f"; did you mean '{prefix}{nearest}'?" if nearest else ""
                yield f"the tracker has no argument '{prefix}{name}', and ignores it{hint}"

    @property
    def node(self) -> str:
        """The tracker's full name."""
        namespace = self.given["namespace"]
        above = "" if namespace.startswith("/") else self._pushed_namespace
        parts = f"{above}/{namespace}/{self.given['name']}".split("/")
        return "/" + "/".join(filter(None, parts))

    def tracker(self) -> Program:
        # The node reads the file and the values itself. Launch would only warn of a missing file,
        # pass over a section that misses the namespace, and guess each value's type.
        arguments = ["--managed"] if self.wants("managed") else []
        if self.given["params_file"]:
            arguments += ["--config", str(Path(self.given["params_file"]).expanduser())]
        for name, value in self.given.items():
            if value and is_parameter(name):
                arguments += ["-p", f"{name}:={value}"]
        if self.given["log_level"]:
            arguments += ["--ros-args", "--log-level", self.given["log_level"]]
        return Program(arguments, [("detections", self.given["input_topic"]), *self._tf_topics()])

    def rviz(self) -> Program:
        frame = self.given["fixed_frame"] or self._setting("target_frame") or "map"
        arguments = ["-d", str(CONFIG / "tracker.rviz"), "-f", frame]
        if self._setting("use_sim_time").lower() == "true":
            arguments += ["--ros-args", "-p", "use_sim_time:=true"]
        # The first of each pair is as tracker.rviz has it.
        topics = [(f"/tracker/{name}", f"{self.node}/{name}") for name in ("markers", "target")]
        topics += [("/tracker/follow", f"{self.node}/follow")]
        topics += [("/scene/markers", f"{self.node.rpartition('/')[0]}/scene/markers")]
        return Program(arguments, topics + self._tf_topics())

    def scene(self, kind: str) -> Program:
        """The demo's publisher, on the topics that the tracker uses. `kind` may be empty."""
        settings = SCENES[kind][1] if kind else {}
        own = settings.get("input_topics", "detections").split(",")
        heard = self.given["input_topics"] or self.given["input_topic"]
        remappings = list(zip(own, map(str.strip, heard.split(",")), strict=False))
        remappings += [("target", f"{self.node}/target")] if "follow" in settings else []
        flags = [f"--{kind.replace('_', '-')}"] if kind else []
        return Program(flags, remappings + self._tf_topics())

    def _tf_topics(self) -> list[tuple[str, str]]:
        namespace = self.given["tf_namespace"].strip("/")
        return [(topic, f"/{namespace}{topic}") for topic in ("/tf", "/tf_static") if namespace]

    def _setting(self, name: str) -> str:
        """A parameter that RViz must share: the argument's value, or else the params file's."""
        if self.given[name]:
            return self.given[name]
        try:
            document = yaml.safe_load(Path(self.given["params_file"]).expanduser().read_bytes())
            found = dict(values_by_section(document, name))
        except (OSError, ValueError, RecursionError, yaml.YAMLError):
            return ""  # the node says what is wrong with it
        endings = (self.node, f"/{self.given['name']}", "/tracker", "*")
        values = (found[key] for ending in endings for key in found if key.endswith(ending))
        return str(next(values, found.get("")) or "")


def chosen_scene(visible: Mapping[str, Any]) -> str:
    """Which of SCENES the demo's arguments ask for, if any."""
    chosen = [name for name in SCENES if is_true(name, visible[name])]
    if len(chosen) > 1:
        raise ValueError(f"{' and '.join(chosen)} are different scenes; choose one")
    return "".join(chosen)


def is_parameter(name: str) -> bool:
    return name in PARAMETERS or name.startswith(GROUPS)


def without_foreign(shared: list[tuple[str, Any] | str]) -> list[tuple[str, Any] | str]:
    """Of the values and files that a parent sets for all nodes, those that the tracker can take.

    Other nodes pass over a name that they do not know. The tracker would refuse it as a slip.
    """
    return [entry for entry in shared if not isinstance(entry, tuple) or is_parameter(entry[0])]


def is_true(name: str, text: str) -> bool:
    if text.lower() not in ("true", "1", "false", "0"):
        raise ValueError(f"{name}: '{text}' is not valid; it must be true or false")
    return text.lower() in ("true", "1")


def nearest_argument(name: str) -> str | None:
    """The argument that `name` is a slip for, if there is one."""
    if any(name.endswith(f"_{known}") for known in ARGUMENTS):
        return None  # a parent's own, such as use_namespace or slam_params_file
    shuffled = [known for known in ARGUMENTS if sorted(known) == sorted(name.lower())]
    alike = difflib.get_close_matches(name.lower(), ARGUMENTS, 1, LIKENESS)
    return next(iter(shuffled + alike), None)


def values_by_section(document: object, name: str, section: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a parameter in a params file, after the node pattern that it is under."""
    for key, inner in document.items() if isinstance(document, dict) else ():
        if key == name:
            yield section, inner
        else:
            below = "" if key == "ros__parameters" else "/" + str(key).strip("/")
            yield from values_by_section(inner, name, section + below)
