from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from augtrack_ros.cli.main import main
from augtrack_ros.design.reproduction import Comparison, reproduce
from augtrack_ros.design.scenarios import scenario_1

ROWS = [row for rows in reproduce().values() for row in rows]


@pytest.mark.parametrize("row", ROWS, ids=[row.label.strip() for row in ROWS])
def test_we_agree_with_the_paper_to_its_digits_or_by_monte_carlo_to_3_percent(row):
    assert row.agrees, row.pairs
    assert row.tolerance <= 0.03


@pytest.mark.parametrize(
    "row",
    [
        Comparison("digits", "1 0.222", [1, 0.2226]),
        Comparison("exponent", "4.9e-4", 4.96e-4),
        Comparison("whole", "15", 15.4),
        Comparison("rounding error", "(-2.3e-9)", 1e-8),
        Comparison("rounding error, dB", "(-187.2)", -180),
        Comparison("simulated", "1.38", 1.43, tolerance=0.03),
        Comparison("not a number", "1.38", np.nan),
    ],
    ids=lambda row: row.label,
)
def test_a_number_that_is_off_does_not_agree(row):
    assert not row.agrees


def test_scenario_1_has_the_jump_in_the_truth_and_the_jitter_in_the_detections():
    times, truth, measurements = scenario_1(runs=400)
    steps = np.diff(truth, axis=0)
    assert_allclose(np.diff(times), 0.04)
    assert_allclose(steps[23], [1, 10])
    assert_allclose(np.linalg.norm(np.delete(steps, 23, axis=0), axis=1), 1, atol=1e-3)
    assert_allclose(np.linalg.norm(truth[74:100] - [74, 20], axis=1), 10)
    jitter = np.where(np.arange(190) >= 160, 10 * (-1) ** np.arange(190), 0)
    assert_allclose(np.mean(measurements - truth, axis=0)[:, 1], jitter, atol=0.25)


def test_the_command_prints_what_the_docs_show_and_draws_four_figures(tmp_path, capsys):
    image = pytest.importorskip("matplotlib.image")
    assert main(["paper", "-o", str(tmp_path / "figures")]) == 0
    parts = capsys.readouterr().out.split("\n\n")
    docs = (Path(__file__).parents[2] / "docs/paper.md").read_text(encoding="utf-8")
    assert parts[0] in docs and parts[2] in docs and parts[-1].startswith("42 of 42")
    figures = sorted((tmp_path / "figures").iterdir())
    assert [path.name for path in figures] == [f"figure-{n}.png" for n in (1, 2, 3, 4)]
    assert all(image.imread(path).std() > 0.05 for path in figures)


def test_the_command_scores_a_users_design_on_scenario_1(capsys):
    filter_b = ["-p", "target_order:=2", "-p", "jitter_order:=1", "-p", "pole:=0.8"]
    assert main(["paper", "--no-figures", *filter_b]) == 0
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(1.38, rel=0.03)
