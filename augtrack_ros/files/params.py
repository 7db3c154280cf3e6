"""ROS params files, and the flat files that rqt saves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from augtrack_ros.config import Value, flatten
from augtrack_ros.errors import ConfigError

_SECTION = ".ros__parameters."
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def read_params(path: str | Path) -> dict[str, Any]:
    """The tracker's parameters in a file, by their flat names and not yet checked."""
    try:
        document = yaml.safe_load(Path(path).read_bytes())
    except OSError as error:
        raise ConfigError(f"cannot read the params file {path}: {error.strerror}") from error
    except yaml.YAMLError as error:
        raise ConfigError(f"{path} is not YAML: {' '.join(str(error).split())}") from error
    if not isinstance(document, Mapping):
        raise ConfigError(f"{path} holds no parameters")
    values = {name.rpartition(_SECTION)[2]: value for name, value in flatten(document).items()}
    return {name: value for name, value in values.items() if not name.startswith(_OWNED_BY_ROS)}


def format_params(values: Mapping[str, Value]) -> str:
    """The text of a params file that suits a tracker of any name and namespace."""
    return yaml.safe_dump({"/**": {"ros__parameters": dict(values)}}, sort_keys=False)
