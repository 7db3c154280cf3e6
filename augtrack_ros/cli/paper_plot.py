"""The paper's four figures, drawn from our own filters and scenes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from augtrack_ros.cli.design_plot import plot_responses
from augtrack_ros.design import Design, kalman_filter
from augtrack_ros.design.reproduction import LAG, TRACKING_INDEX, filter_a, filter_b, filter_c
from augtrack_ros.design.scenarios import PERIOD, RADIUS, TURN_RATE, scenario_1, scenario_2


def draw_figures(seed: int) -> list[Figure]:
    """Figures 1 to 4."""
    filters = {"A": filter_a(), "B": filter_b(), "C": filter_c()}
    others = {f"B, p = {pole}": filter_b(pole) for pole in (0.7, 0.9)}
    poles = {f"B, p = {pole}": filter_b(pole) for pole in (0.7, 0.8, 0.9)}
    figures = {
        "Scenario 1": _scene(filters, seed),
        "Responses of filters A, B and C": plot_responses(filters, [TURN_RATE]),
        "Scenario 2": _circles(filters | others),
        "Responses of filter B by pole": plot_responses(poles, [TURN_RATE, 2 * TURN_RATE]),
    }
    for number, (title, figure) in enumerate(figures.items(), start=1):
        figure.suptitle(f"Figure {number}. {title}")
    return list(figures.values())


def _scene(filters: dict[str, Design], seed: int) -> Figure:
    _, truth, measured = scenario_1(seed)
    figure = Figure(figsize=(11, 6), constrained_layout=True)
    whole, start = figure.subplots(1, 2, gridspec_kw={"width_ratios": [5, 2]})
    for panel, frames in ((whole, len(truth)), (start, 20)):
        panel.plot(*measured[:frames].T, "k.", markersize=3, label="detections")
        _tracks(panel, filters, truth[:frames], measured[:frames])
        kalman = kalman_filter(measured[:frames], TRACKING_INDEX, PERIOD, LAG)
        panel.plot(*kalman[LAG:].T, "C3", linewidth=0.7, label="Kalman, variable gain")
    whole.set_title("Jump, turn, new heading, jitter")
    start.set_title("The first 20 frames")
    start.set_aspect("auto")
    whole.legend(loc="center", bbox_to_anchor=(0.5, 0.4), ncol=2)
    return figure


def _circles(filters: dict[str, Design]) -> Figure:
    figure = Figure(figsize=(11, 5.5), constrained_layout=True)
    wide, tight = figure.subplots(1, 2)
    _, truth, measured = scenario_2()
    _tracks(wide, filters, truth[:60], measured[:60])
    wide.set_title(f"Radius {RADIUS:g}, up to frame 59")

    _, truth, measured = scenario_2(RADIUS / 2)
    _tracks(tight, filters, truth, measured, first=len(truth) - 30)
    tight.set_title(f"Radius {RADIUS / 2:g}, the last 30 frames")
    wide.legend(loc="center", fontsize=8)
    return figure


def _tracks(
    panel: Axes,
    filters: dict[str, Design],
    truth: np.ndarray,
    measured: np.ndarray,
    first: int = LAG,
) -> None:
    """The truth and each filter's track, with a mark where each ends."""
    panel.plot(*truth.T, "k", linewidth=0.8, label="truth")
    panel.plot(*truth[-1], "ks", fillstyle="none", label="truth now")
    panel.plot(*truth[-1 - LAG], "ko", fillstyle="none", markersize=9, label="truth at the lag")
    for index, (name, design) in enumerate(filters.items()):
        track = design.run(measured)[first:]
        panel.plot(*track.T, f"C{index}", marker="o", markevery=[-1], markersize=4, label=name)
    panel.set(xlabel="x, pixels", ylabel="y, pixels")
    panel.set_aspect("equal", adjustable="datalim")
    panel.grid(alpha=0.25)
