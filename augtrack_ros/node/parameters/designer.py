"""Changes of design at run time. The slow parts run on the caller's thread, not the loop's."""

from contextlib import suppress
from typing import Any

import yaml

from augtrack_ros.config import TrackerConfig, parameter_row
from augtrack_ros.design.report import Report, design_report
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.messages.schema.lookup import message_class
from augtrack_ros.node.loop import Loop
from augtrack_ros.node.pipeline import Pipeline
from augtrack_ros.node.ros.outlet import TF_TYPE
from augtrack_ros.tracking.filters.plan import designs_in_use, make_plan

_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class Designer:
    """A refusal is an InputError that says why, and has changed nothing."""

    def __init__(self, pipeline: Pipeline, loop: Loop) -> None:
        self._pipeline = pipeline
        self._tracker = pipeline.tracker
        self._loop = loop

    def report(self, changes: dict[str, Any]) -> str:
        """The report, as YAML, of the design that `changes` would give."""
        config = self.check(changes)
        report = _report_as_run(config, config.sample_period or self._tracker.period)
        return yaml.dump(report, Dumper=_Dumper, sort_keys=False, default_flow_style=None)

    def apply(self, changes: dict[str, Any]) -> None:
        if self.check(changes) != self._tracker.config:
            # The changes, not the config, go over: auto_tune may move it on meanwhile.
            self._loop.call(lambda: self._pipeline.configure(changes))

    def refusals(self, changes: dict[str, Any]) -> dict[str, InputError]:
        """Empty if the changes are valid together, or else those that are not valid alone."""
        with suppress(InputError):
            self.check(changes)
            return {}
        refused = {}
        for name, value in changes.items():
            try:
                self.check({name: value})
            except InputError as error:
                refused[name] = error
        return refused

    def check(self, changes: dict[str, Any]) -> TrackerConfig:
        current = self._tracker.config
        config = current.updated(changes)
        if config == current:
            return config
        moved = config.to_parameters().items() ^ current.to_parameters().items()
        fixed = sorted(name for name, _ in moved if parameter_row(name).read_only)
        if fixed and self._pipeline.is_open:
            raise ConfigError(f"{fixed[0]} is read-only: set it when the node starts")
        if config.publish_tf or config.target_frame or config.output_frame:
            message_class(TF_TYPE)  # says what to install
        self._tracker.check(config)
        return config


def _report_as_run(config: TrackerConfig, period: float | None) -> Report:
    """The tracker leaves out what the stream has become too slow for, and so does the report."""
    if period is None or not (plan := make_plan(config, period)).refusal:
        return design_report(config, period)
    models = {axis: design.model for axis, design in designs_in_use(config, period).items()}
    kept = ("target_order", "turn_rate", "jitter_order")
    axes = {axis: {name: getattr(model, name) for name in kept} for axis, model in models.items()}
    notched = all(model.notch_frequencies for model in models.values())
    notch = config.notch_frequency if notched else 0.0
    as_run = {"axes": axes, "notch_frequency": notch, "auto_tune": config.auto_tune}
    report = design_report(config.updated(as_run), period)
    report["parameters"] = config.to_parameters()
    report["warnings"].insert(0, f"a part of the design is left out: {plan.refusal}")
    return report
