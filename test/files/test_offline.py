"""`--offline` reaches every input and every output."""

import io
import re

import numpy as np
import pytest

from augtrack_ros.files.source import ReadOptions
from test.files.rows import read_source
from test.files.test_exports import DETECTORS, lines

TIMES = np.arange(160) / 100
TRUE = 300 * np.sin(4 * TIMES)
HIDDEN = (TIMES >= 0.6) & (TIMES < 1)
GAP = lines(
    "t,x,y\n", lambda n: f"{n / 100}," + ("," if HIDDEN[n] else f"{TRUE[n]:.2f},{n}"), range(160)
)


def test_a_gap_is_bridged_marked_and_less_certain(save, smooth):
    table = smooth(save(GAP), "--offline").table
    assert table.x.to_numpy() == pytest.approx(TRUE, abs=5)
    assert table.detected.tolist() == (~HIDDEN).tolist()
    assert table.var_x[80] > table.var_x[30] >= 0 and table.var_vx[80] > 0
    assert list(table)[:4] == ["t", "id", "x", "y"] and "var_x" not in smooth(save(GAP)).table


def test_the_other_text_formats_have_the_same_bridge(save, smooth):
    path = save(GAP)
    bridged = smooth(path, "--offline").table.x.to_numpy()
    assert smooth(path, "--offline", "--keep-layout").table.x.to_numpy() == pytest.approx(bridged)
    for form, separator, column in (("tum", " ", 1), ("mot", ",", 2)):
        text = io.StringIO(smooth(path, "--offline", "--format", form).out)
        assert np.loadtxt(text, delimiter=separator)[:, column] == pytest.approx(bridged)
    assert len(smooth(path, "--offline", "--detected-only").table) == np.count_nonzero(~HIDDEN)


def test_so_has_a_bag(save, smooth, tmp_path):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    assert smooth(save(GAP), "--offline", "-o", tmp_path / "out.mcap").code == 0
    written = read_source(tmp_path / "out.mcap", ReadOptions(topic="/tracker/smoothed"))
    assert written.recording.positions[:, 0] == pytest.approx(TRUE, abs=5)


def test_detections_without_ids_have_theirs_from_the_first_frame(save, smooth):
    table = smooth(save(DETECTORS["name beside class"]), "--offline", "--keep-layout").table
    assert table.groupby("track_id").size().tolist() == [12, 12]


@pytest.mark.parametrize(
    ("topic", "kind"),
    [("/pose", "geometry_msgs/msg/PoseStamped"), ("/tf", "tf2_msgs/msg/TFMessage")],
)
def test_a_bag_goes_in_and_comes_out(record, smooth, tmp_path, topic, kind):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    from test.files.bags import content

    bag = record([(topic, kind, content(kind, 100 + n, 2.0 * n + 1)) for n in range(20)])
    assert smooth(bag, "--topic", topic, "--offline").table.vx.to_numpy() == pytest.approx(
        2, abs=0.01
    )
    assert smooth(bag, "--topic", topic, "--offline", "-o", tmp_path / "out.mcap").code == 0
    written = read_source(tmp_path / "out.mcap", ReadOptions(topic="/tracker/smoothed"))
    assert written.recording.positions[:, 0] == pytest.approx(2 * np.arange(20) + 1, abs=0.01)


def test_one_target_can_be_followed(save, smooth):
    path = save(lines("t,id,x,y\n", lambda n: f"{n / 10},far,{n},90\n{n / 10},near,{n},2"))
    assert smooth(path, "--offline", "-p", "follow:=nearest").table.id.tolist() == ["near"] * 12


def test_frames_that_are_absent_are_bridged_and_add_no_row_to_a_kept_layout(save, smooth):
    path = save(re.sub(r"(?m)^.*,,\n", "", GAP))
    assert smooth(path, "--offline").table.x.to_numpy() == pytest.approx(TRUE, abs=5)
    kept = smooth(path, "--offline", "--keep-layout").table
    assert kept.x.to_numpy() == pytest.approx(TRUE[~HIDDEN], abs=1)


def test_so_are_the_messages_that_a_bag_lacks(record, smooth, tmp_path):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    from test.files.bags import content

    kind = "geometry_msgs/msg/PoseStamped"
    bag = record([("/pose", kind, content(kind, 100 + n, n + 1.0)) for n in range(20) if n != 12])
    assert smooth(bag, "--offline", "-o", tmp_path / "out.mcap").code == 0
    written = read_source(tmp_path / "out.mcap", ReadOptions(topic="/tracker/smoothed"))
    assert written.recording.positions[:, 0] == pytest.approx(np.arange(20) + 1, abs=0.01)
