"""A ROS domain of one's own on loopback, and a tracker process in it."""

import os
import random
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from augtrack_ros.errors import InputError

_DOMAINS = range(40, 102)  # above, DDS's ports meet the ephemeral ones; below are the popular ids
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "CYCLONEDDS_URI",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
)


@contextmanager
def private_domain() -> Iterator[None]:
    """Set the environment so that nodes started meanwhile, here or in children, meet no others."""
    before = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as claim:
        domain = _claim_domain(claim)
        for name in _WAYS_OUT:
            os.environ.pop(name, None)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        if os.environ.get("ROS_DISTRO") == "humble":  # later ones warn that this is deprecated
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)


@contextmanager
def tracker_process(arguments: Sequence[str], **options: Any) -> Iterator[subprocess.Popen]:
    """The node as a child process, stopped on the way out. `options` are Popen's."""
    command = [sys.executable, "-m", "augtrack_ros.node.main", *arguments]
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def _claim_domain(claim: socket.socket) -> int:
    # A name in the abstract namespace is a lock that ends with its process and leaves no file.
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            try:
                claim.bind(f"\0augtrack-domain-{domain}")
            except OSError:
                continue
            return domain
    raise InputError("no ROS domain is free on this machine")
