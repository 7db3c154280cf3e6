import io
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from augtrack_ros import TrackerConfig, smooth
from augtrack_ros.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
FRAMES = np.arange(40)
NOISE = np.random.default_rng(0).normal(0, 0.05, (40, 2))


def walk(**columns):
    return pd.DataFrame({"x": FRAMES + NOISE[:, 0], "y": 5 + NOISE[:, 1], **columns})


@pytest.mark.parametrize("name", ["walk.csv", "lidar.csv", "poses.csv"])
@pytest.mark.parametrize(
    "flags",
    [[], ["--offline"], ["--keep-layout"], ["--offline", "--keep-layout", "--detected-only"]],
    ids=str,
)
def test_a_path_and_a_data_frame_give_what_the_command_does(capsys, name, flags):
    assert main(["smooth", str(EXAMPLES / name), "-p", "lag:=4", *flags]) == 0
    expected = pd.read_csv(io.StringIO(capsys.readouterr().out))
    given = pd.read_csv(EXAMPLES / name)
    keywords = {flag[2:].replace("-", "_"): True for flag in flags}
    for table in (EXAMPLES / name, given):
        result = smooth(table, TrackerConfig(lag=4), **keywords)
        result = result.astype({"track_id": float}) if "track_id" in result else result
        pd.testing.assert_frame_equal(result, expected, check_dtype=False, atol=1e-9)
    pd.testing.assert_frame_equal(given, pd.read_csv(EXAMPLES / name))


@pytest.mark.parametrize(
    "times",
    [
        pd.Index(FRAMES / 10, name="time"),
        pd.Index(1_700_000_000_000_000_001 + FRAMES * 10**8, name="stamp"),
        pd.date_range("2024-03-31 01:59:58", periods=40, freq="100ms"),
        pd.date_range("2024-03-31 01:59:58", periods=40, freq="100ms", tz="Europe/Berlin"),
    ],
    ids=["seconds", "nanoseconds", "dates", "into summer time"],
)
def test_times_may_be_the_index_and_come_back_in_their_kind(times):
    tracks = smooth(walk().set_index(times))
    assert tracks.t.tolist() == times.tolist()
    assert tracks.vx.iloc[-1] == pytest.approx(10, abs=0.3)


def test_durations_are_seconds_and_any_type_of_column_is_read():
    table = walk(time=pd.to_timedelta(FRAMES * 100, "ms"), id=pd.Categorical(["=a"] * 40))
    table = table.astype({"x": "Float64", "y": "float32"})
    table.loc[20, "x"] = pd.NA
    tracks = smooth(table)
    assert tracks.t.tolist() == pytest.approx(FRAMES / 10) and set(tracks.id) == {"=a"}
    assert tracks.detected.tolist() == [n != 20 for n in FRAMES]
    assert smooth(table, keep_layout=True).x[20] == pytest.approx(20, abs=0.3)


def test_deeplabcuts_frame_comes_back_with_its_levels_and_its_gaps_filled(tmp_path):
    names = pd.MultiIndex.from_product(
        [["net"], ["nose", "tail"], ["x", "y", "likelihood"]],
        names=["scorer", "bodyparts", "coords"],
    )
    sure = np.where(FRAMES == 20, 0.1, 0.9)
    table = pd.DataFrame(np.column_stack([walk(p=sure), walk(p=0.8) + [99, 0, 0]]), columns=names)
    table.iloc[20, 0] = 700
    config = TrackerConfig(min_score=0.5)
    kept = smooth(table, config, rate=10, keep_layout=True)
    assert kept.columns.equals(names) and kept.index.equals(table.index)
    assert kept["net", "nose", "x"].to_numpy() == pytest.approx(FRAMES, abs=0.3)
    assert kept["net", "nose", "likelihood"].tolist() == sure.tolist() and table.iloc[20, 0] == 700
    table.to_csv(tmp_path / "mouse.csv")
    from_file = smooth(tmp_path / "mouse.csv", config, rate=10, keep_layout=True)
    np.testing.assert_allclose(from_file["nose"], kept["net", "nose"])


def test_the_options_are_the_commands_and_errors_name_them_as_keywords():
    table = walk().set_axis(["east", "north"], axis=1)
    with pytest.raises(ValueError, match="position="):
        smooth(table)
    with pytest.raises(ValueError, match='time="row"'):
        smooth(table, position=["east", "north"])
    tracks = smooth(table, position="east,north", time="row", rate=10)
    assert tracks.vx.iloc[-1] == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("table", "keywords", "error", "words"),
    [
        (np.zeros((3, 3)), {}, TypeError, "DataFrame or a path"),
        (pd.DataFrame(), {}, ValueError, "no columns"),
        (walk(t=FRAMES)[:0], {}, ValueError, "no rows"),
        (walk(t=FRAMES).assign(x=np.nan), {}, ValueError, "a position in x, y"),
        (walk(t=FRAMES).assign(x=[1, "far"] * 20), {}, ValueError, "row 1, column x"),
        (walk(t=FRAMES), {"lag": 3}, TypeError, "TrackerConfig"),
        (walk(t=FRAMES), {"config": "camera"}, TypeError, "TrackerConfig.load"),
        (walk(t=FRAMES), {"rate": 0}, ValueError, "rate: "),
        ("no such.csv", {}, FileNotFoundError, "no such.csv"),
    ],
)
def test_what_cannot_be_tracked_gets_a_clear_error(table, keywords, error, words):
    with pytest.raises(error, match=words):
        smooth(table, **keywords)


def test_an_empty_result_has_its_columns_and_says_why(caplog):
    with caplog.at_level(logging.WARNING, "augtrack_ros"):
        tracks = smooth(walk(t=FRAMES, score=0.2), TrackerConfig(min_score=0.5))
    assert tracks.empty and {"t", "id", "x", "vx", "score", "detected"} <= set(tracks)
    assert "the highest score is 0.2" in caplog.text


def test_the_picture_has_the_detections_the_track_and_its_gap(tmp_path):
    figures = pytest.importorskip("matplotlib.figure", reason="the plot extra is not installed")
    table = walk(t=FRAMES / 10)
    table.loc[20:24, "x"] = np.nan
    smooth(table, plot=(figure := figures.Figure()))
    drawn = [line for line in figure.axes[1].lines if len(line.get_xdata())]
    times = {line.get_linestyle(): line.get_xdata() for line in reversed(drawn)}
    assert len(times["None"]) == np.isfinite(times["-"]).sum() == 35
    assert times["--"][:-1] == pytest.approx(np.arange(19, 26) / 10)
    smooth(table, plot=tmp_path / "walk.svg")
    assert "<svg" in (tmp_path / "walk.svg").read_text()
