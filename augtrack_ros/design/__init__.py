"""Filter design: know what a filter will do before running it. See `docs/design.md`."""

from augtrack_ros.design.baselines import (
    alpha_beta,
    alpha_beta_gamma,
    kalman_filter,
    kalman_gains,
    matching_alpha_beta,
)
from augtrack_ros.design.forms import (
    Form,
    kinematic_form,
    observer_canonical_form,
    process_canonical_form,
    to_dlti,
)
from augtrack_ros.design.header import c_header
from augtrack_ros.design.metrics import Metrics, TurnError, measure, noise_error, turn_error
from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import Design, design_filter, design_observer
from augtrack_ros.design.report import design_report

__all__ = [
    "Design",
    "Form",
    "Metrics",
    "Model",
    "TurnError",
    "alpha_beta",
    "alpha_beta_gamma",
    "c_header",
    "design_filter",
    "design_observer",
    "design_report",
    "kalman_filter",
    "kalman_gains",
    "kinematic_form",
    "matching_alpha_beta",
    "measure",
    "noise_error",
    "observer_canonical_form",
    "process_canonical_form",
    "to_dlti",
    "turn_error",
]
