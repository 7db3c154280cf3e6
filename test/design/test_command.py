import json

import pytest
import yaml

from augtrack_ros.cli.main import main
from augtrack_ros.cli.tuned_rate import state_rate
from augtrack_ros.design import design_report
from augtrack_ros.design.reproduction import filter_a, filter_c
from augtrack_ros.files.params import format_params
from test.design.cases import B, C


@pytest.fixture
def design(tmp_path, monkeypatch, capsys):
    """Runs `augtrack design` on filter B, in a folder that has b.yaml and c.yaml."""
    monkeypatch.chdir(tmp_path)
    for name, config in (("b", B), ("c", C)):
        (tmp_path / f"{name}.yaml").write_text(format_params(config.to_parameters()))

    def run(line="", code=0):
        assert main(["design", "--config", "b.yaml", *line.split()]) == code
        return capsys.readouterr()

    return run


def test_the_text_gives_the_metrics_in_words_and_units(design):
    text = design().out
    for expected in (
        "constant velocity",
        "0.08 s",
        "0.125 (-9.0 dB)",
        "2.36 units",
        "-10.7 degrees",
    ):
        assert expected in text
    assert "0.046, 0.004, -0.042, 0" in text and "Warning" not in text and "assumed" not in text


def test_the_text_warns_of_amplified_noise_and_of_an_assumed_period(design):
    text = design("-p pole:=0.1 -p lag:=-3 -p sample_period:=0").out
    assert "Warning: this design amplifies noise" in text and "assumed" in text


def test_an_axis_with_its_own_design_gets_its_own_column(design):
    assert "design (x, y)" in (text := design("-p axes.z.pole:=0.5").out) and "design (z)" in text


def test_json_and_yaml_hold_the_report(design, tmp_path):
    assert json.loads(design("--format json").out) == design_report(B)
    assert design("-o report.yaml").out == ""
    assert yaml.safe_load((tmp_path / "report.yaml").read_text()) == design_report(B)


def test_compared_designs_face_the_same_noise_and_turn(design):
    others = "--compare alpha-beta --compare c.yaml --compare pole:=0.9,lag:=2"
    report = json.loads(design(f"--format json --radius 100 --test-turn 2.5 {others}").out)
    errors = {name: axes["x"]["sigma_manoeuvre"] for name, axes in report["compared"].items()}
    expected = {"alpha-beta": 2.22, "c.yaml": 0, "pole:=0.9,lag:=2": 83.03}
    assert errors == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    "line",
    [
        "--compare alpha-beta",
        "-p pole:=0 -p lag:=0 -p target_order:=1 -p jitter_order:=0",
        "-p pole:=0.9999 -p lag:=1000",
    ],
)
def test_the_plot_is_drawn_for_any_design(design, tmp_path, line):
    image = pytest.importorskip("matplotlib.image")
    design(f"--plot out.png {line}")
    assert image.imread(tmp_path / "out.png").std() > 0.05


def test_the_plot_has_each_response_of_each_design_and_marks_the_frequencies():
    pytest.importorskip("matplotlib")
    from augtrack_ros.cli.design_plot import plot_responses

    panels = plot_responses({"A": filter_a(), "C": filter_c()}).axes
    assert {text.get_text() for panel in panels for text in panel.texts} == {
        "turn, 2.5 rad/s",
        "jitter null",
    }
    assert panels[0].lines[0].get_ydata()[-1] == pytest.approx(-20, abs=0.01)
    assert [line.get_ydata()[0] for line in panels[4].lines] == pytest.approx(
        [0.2, 0.0899], abs=1e-4
    )


def test_a_header_for_an_assumed_period_comes_with_a_warning(design):
    output = design("--format c --c-name arm -p sample_period:=0")
    assert "arm_update" in output.out and "assumes a period of 0.04 s" in output.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("-p pole:=1.2", "pole"),
        ("-p notch_frequency:=1e-9", "too close to 0 Hz"),
        ("--test-turn 100", "78.5398 rad/s"),
        ("--compare pol:=0.5", "'pole'"),
        ("--compare missing.yaml", "missing.yaml"),
        ("--compare alpha-beta --format c", "one design"),
        ("--format c --c-name a*/b", "not a C name"),
        ("--preview", "--node"),
        ("-o b.yaml", "is an input"),
        ("-o missing/out.txt", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(design, tmp_path, line, cause):
    output = design(f"-o out.txt {line}", code=2)
    assert cause in output.err and output.err.count("\n") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.yaml", "c.yaml"]


def test_a_picture_of_an_unknown_kind_is_refused(design):
    pytest.importorskip("matplotlib")
    assert ".png" in design("--plot out.doc", code=2).err


@pytest.mark.parametrize("name", ["filter.hpp", "filter.c"])
def test_any_suffix_of_c_gives_the_header(tmp_path, name):
    assert main(["design", "-p", "sample_period:=0.1", "-o", str(tmp_path / name)]) == 0
    assert "#ifndef" in (tmp_path / name).read_text()


@pytest.mark.parametrize(("more", "period"), [([], 0.1), (["-p", "sample_period:=0.5"], 0.5)])
def test_a_tuned_design_is_reported_for_the_rate_that_it_was_tuned_for(
    tmp_path, capsys, more, period
):
    (tmp_path / "tuned.yaml").write_text(f"# {state_rate(0.1)}\n" + format_params({"pole": 0.7}))
    assert (
        main(["design", "--config", str(tmp_path / "tuned.yaml"), "--format", "json", *more]) == 0
    )
    report = json.loads(capsys.readouterr().out)
    assert (report["period"], report["period_assumed"]) == (period, False)
