"""Which values a params file gives to which node. No ROS is needed."""

import pytest
import yaml

from augtrack_ros.config import PARAMETERS, TrackerConfig
from augtrack_ros.errors import ConfigError
from augtrack_ros.files.params import format_params, read_params, read_with_changes
from augtrack_ros.node.parameters.command_line import Settings
from augtrack_ros.params_file import ParamsFile


def read_node_params(path, node):
    return ParamsFile(path, PARAMETERS).for_node(node)


def read_ros_params(path, node):
    return ParamsFile(path, PARAMETERS).by_rule_of_ros(node)


def section(key, **values):
    return yaml.safe_dump({key: {"ros__parameters": values}})


@pytest.fixture
def write(tmp_path):
    def write(text, name="params.yaml"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    "text",
    [
        "lag: 4",
        "ros__parameters: {lag: 4}",
        section("/**", lag=4),
        section("/*/left", lag=4),
        section("/**/left", lag=4),
        section("/robot1/left", lag=4) + section("/robot2/left", lag=5),
        section("/robot1/left", lag=4) + section("tracker", lag=5),
        section("/robot1/left", lag=4) + section("/**", lag=5),
        "robot1: {left: {ros__parameters: {lag: 4}}}",
        section("tracker", lag=4),
        section("left", lag=4) + section("right", lag=5),
        section("tracker", lag=4) + section("/**", lag=5),
        section("tracker", lag=4) + section("camera", fps=30),
        section("/elsewhere/dumped", lag=4),
        section("/**", lag=4) + section("/robot2/left", lag=5),
        section("/**", lag=4, robot_radius=0.3) + section("camera", fps=30),
    ],
)
def test_a_node_gets_its_own_values_and_no_others(write, text):
    assert read_node_params(write(text), "/robot1/left") == {"lag": 4}


@pytest.mark.parametrize(
    "text",
    [
        section("camera", fps=30),
        section("/robot2/left", lag=4) + section("/robot3/left", lag=5),
        section("/**", use_sim_time=True) + section("front", lag=4) + section("rear", lag=5),
    ],
)
def test_a_file_that_has_nothing_for_the_node_is_refused(write, text):
    with pytest.raises(ConfigError, match="no section for the node /robot1/left"):
        read_node_params(write(text), "/robot1/left")


def test_a_misspelling_among_shared_values_is_kept_to_be_refused(write):
    path = write(section("/**", pol=0.8) + section("camera", fps=30))
    with pytest.raises(ConfigError, match="'pol'.*'pole'"):
        TrackerConfig().updated(read_params(path))


def test_by_the_rule_of_ros_a_section_that_misses_is_ignored_with_a_warning(write, caplog):
    assert read_ros_params(write(section("camera", fps=30)), "/robot1/tracker") == {}
    assert not caplog.text
    assert read_ros_params(write(section("tracker", lag=4)), "/robot1/tracker") == {}
    assert "/tracker does not match this node, /robot1/tracker" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no parameters"),
        ("a: [", "is not YAML"),
        (section("tracker", lag=1) + "pole: 0.5", "'pole' is not under"),
        ("tracker: {ros__parameters: 3}", "with names under it"),
        ("tracker: {ros_parameters: {lag: 1}}", "'ros_parameters' must be ros__parameters"),
        ("&loop {again: *loop}", "entries"),
        ("#" * 2_000_000, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_with_its_cause(write, text, cause):
    with pytest.raises(ConfigError, match=cause):
        read_params(write(text))


def test_a_written_file_reads_back_without_the_parameters_of_ros(write):
    config = TrackerConfig(sample_period=1e-5, axes={"y": {"pole": 0.9}})
    path = write(format_params(config.to_parameters() | {"use_sim_time": True}))
    assert TrackerConfig().updated(read_params(path)) == config


def test_later_sources_win_and_a_value_for_another_node_is_passed_over(write):
    config = write("{lag: 1, pole: 0.1, max_tracks: 1, confirm_hits: 1}")
    file = write(section("/**", pole=0.2, max_tracks=2, confirm_hits=2), "ros.yaml")
    ros_args = ["--ros-args", "--params-file", file, "-r", "a:=b", "-p", "camera:lag:=9"]
    ros_args += ["-p", "tracker:max_tracks:=3", "-p", "confirm_hits:=3"]
    settings = Settings(config, ["confirm_hits:=4"], ros_args)
    expected = {"lag": 1, "pole": 0.2, "max_tracks": "3", "confirm_hits": "4"}
    assert settings.values("/robot1/tracker") == expected
    assert settings.ros_args == ["--ros-args", "-r", "a:=b"]


def test_a_design_beside_a_file_ends_the_auto_tune_of_that_file():
    config = TrackerConfig().updated(Settings("default", ["pole:=0.8"], []).values("/tracker"))
    assert config == TrackerConfig(pole=0.8)


def test_a_preset_serves_where_there_is_no_such_file(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_params("paper_c.yaml")["turn_rate"] == 2.5
    assert read_params("paper_c.yaml") == read_params("paper_c")
    write("lag: 4", "paper_c.yaml")
    assert read_params("paper_c.yaml") == {"lag": 4}
    with pytest.raises(ConfigError, match="no such file, and the presets are camera.yaml"):
        read_params("kamera.yaml")


def test_a_pole_that_auto_tune_overrules_is_a_warning(write, caplog):
    Settings(write("{auto_tune: true, pole: 0.9, axes.z.pole: 0.5}"), [], []).values("/tracker")
    assert "pole: 0.9" in caplog.text
    assert "axes.z" not in caplog.text  # an axis does get its own


def test_text_that_is_written_is_still_text_when_ros_reads_it(write):
    rclpy = pytest.importorskip("rclpy", reason="this needs ROS 2")
    from augtrack_ros.node.ros.session import ros_node

    texts = ["y", "N", "1e5", "nan", "-inf", "0x1p3", "017", "7", "", "it's", "a: b", "größe"]
    values = {f"text{n}": text for n, text in enumerate(texts)} | {"sample_period": 1e-5, "lag": 1}
    options = {"automatically_declare_parameters_from_overrides": True}
    with ros_node(
        lambda context: rclpy.create_node("reader", context=context, **options),
        ["--ros-args", "--params-file", write(format_params(values))],
    ) as node:
        assert {name: node.get_parameter(name).value for name in values} == values


def test_the_pole_that_a_dump_shows_is_no_warning_but_one_given_over_it_is(write, caplog):
    shown = TrackerConfig(auto_tune=True, pole=0.96).to_parameters()
    dump = write(section("/tracker", **shown, use_sim_time=False))
    Settings(dump, [], []).values("/tracker")
    Settings(None, [], ["--params-file", dump]).values("/tracker")
    read_with_changes(dump, {})
    assert not caplog.text
    Settings(dump, ["pole:=0.7", "auto_tune:=true"], []).values("/tracker")
    assert "pole: 0.7" in caplog.text
