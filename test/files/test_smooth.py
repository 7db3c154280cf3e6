import csv
import io

import numpy as np
import pytest

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.tracker import Tracker

FRAMES = range(40)


def table(header, row):
    return header + "\n" + "".join(f"{row(frame)}\n" for frame in FRAMES)


LINE = table("t,id,x,y", lambda n: f"{n / 10:.2f},7,{3 * n / 10},5")
BOXES = table("", lambda n: f"{n + 1},3,{10 + 2 * n},20,4,6,0.5,-1,-1,-1")
TURN = table("", lambda n: f"{n / 10} {n} 2 3 0 0 {np.sin(n / 40)} {np.cos(n / 40)}")


def test_the_csv_has_the_trackers_own_numbers_for_every_input_time(save, smooth):
    noisy = np.random.default_rng(1).normal(size=(40, 2)).round(4) + [505759, 3564595]
    path = save(table("t,id,x,y", lambda n: f"{n / 10:.2f},7,{noisy[n, 0]},{noisy[n, 1]}"))
    result = smooth(path, "-p", "pole:=0.8")
    tracker = Tracker(TrackerConfig(pole=0.8))
    outputs = [tracker.update(n / 10, noisy[[n]], [7]) for n in FRAMES] + tracker.flush()
    expected = np.vstack([np.hstack([t.positions, t.velocities]) for t in outputs if len(t)])
    assert result.out.startswith("t,id,x,y,vx,vy,")
    assert result.table.t.tolist() == [f"{n / 10:.2f}" for n in FRAMES]
    assert result.table[["x", "y", "vx", "vy"]].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert "time: t, as seconds" in result.err and "position: x, y" in result.err


def test_acceleration_is_there_only_where_the_design_has_it(save, smooth):
    path = save(table("t,id,x,y,z", lambda n: f"{n / 10},7,0,0,{(n / 10) ** 2}"))
    assert smooth(path, "-p", "target_order:=3").table.az.iloc[-1] == pytest.approx(2, abs=1e-3)
    assert "az" not in smooth(path, "-p", "target_order:=2").table


def test_orientation_and_angular_velocity_are_written(save, smooth):
    row = smooth(save(TURN)).table.iloc[30]
    assert [row.qz, row.qw, row.wz] == pytest.approx([np.sin(0.75), np.cos(0.75), 0.5], abs=1e-3)


def test_an_object_without_an_orientation_gets_empty_cells(save, smooth):
    path = save(table("t,id,x,y,yaw", lambda n: f"{n},body,1,2,0\n{n},marker,3,4,"))
    result = smooth(path).table
    assert set(result.qw[result.id == "body"]) == {1}
    assert result.qw[result.id == "marker"].isna().all()


def test_a_prediction_is_stamped_in_the_inputs_time_base(save, smooth):
    path = save(table("time_ms,id,x,y", lambda n: f"{100 * n},7,{n},5"))
    last = smooth(path, "-p", "lag:=-2").table.iloc[-1]
    assert last.t == "4100"
    assert [last.x, last.vx] == pytest.approx([41, 10], abs=1e-3)


@pytest.mark.parametrize(("options", "speed"), [([], 2), (["--rate", "50/2"], 50)])
def test_velocities_are_per_frame_until_a_rate_is_known(save, smooth, options, speed):
    result = smooth(save(BOXES), *options)
    last = result.table.iloc[-1]
    assert last.t == "40"
    assert [last.vx, last.size_x, last.size_y] == pytest.approx([speed, 4, 6], abs=1e-3)
    assert ("per frame" in result.err) == (not options)


def test_a_frame_without_rows_is_coasted_through(save, smooth):
    path = save("\n".join(line for line in BOXES.split("\n") if not line.startswith("21,")))
    row = smooth(path).table.set_index("t").loc["21"]
    assert [row.x, row.detected] == pytest.approx([52, 0], abs=1e-3)
    assert "21" not in smooth(path, "--detected-only").table.t.tolist()


def test_detections_without_ids_become_tracks(save, smooth):
    result = smooth(save(table("t,x,y", lambda n: f"{n / 10},{n},0\n{n / 10},{-n},500"))).table
    assert sorted(result.groupby("id").y.mean().round()) == [0, 500]


def test_ids_come_out_as_they_went_in_and_no_formula_can_run(save, smooth):
    ids = ["007", "7", "ü/1", str(2**63), "NA", "-3", "#4", 'a,"b"', "=1+1", "@x", "'=2", "a;=1"]
    text = io.StringIO()
    cells = [(name, n, place, n) for n in FRAMES for place, name in enumerate(ids)]
    csv.writer(text).writerows([("id", "t", "x", "y"), *cells])
    first = smooth(save(text.getvalue()))
    written = first.table.groupby("id").x.mean().sort_values().index.tolist()
    assert written == [*ids[:8], "'=1+1", "'@x", "''=2", "a;=1"]
    assert set(smooth(save(first.out)).table.id) == set(written)


def test_mot_output_has_boxes_by_their_corner(save, smooth):
    rows = np.loadtxt(io.StringIO(smooth(save(BOXES), "--format", "mot").out), delimiter=",")
    assert rows == pytest.approx(np.loadtxt(io.StringIO(BOXES), delimiter=","), abs=0.01)


def test_mot_output_numbers_frames_and_ids_and_stays_in_the_sequence(save, smooth):
    path = save(LINE.replace(",7,", ",cat,").replace("0.50,cat,1.5,5\n", ""))
    rows = np.loadtxt(io.StringIO(smooth(path, "--format", "mot").out), delimiter=",")
    assert rows[:, :2].tolist() == [[n + 1, 1] for n in FRAMES if n != 5]
    assert smooth(path, "--format", "mot", "-p", "lag:=-3").out.splitlines()[-1].startswith("40,")


def test_tum_output_is_one_trajectory_in_seconds(save, smooth):
    rows = np.loadtxt(io.StringIO(smooth(save(TURN), "--format", "tum").out), delimiter=" ")
    assert rows == pytest.approx(np.loadtxt(io.StringIO(TURN)), abs=0.01)
    two = save(table("time_ms,id,x,y", lambda n: f"{100 * n},a,1,2\n{100 * n},b,3,4"))
    refused = smooth(two, "--format", "tum")
    assert (refused.code, refused.out) == (2, "") and "--only" in refused.err
    assert smooth(two, "--format", "tum", "--only", "b").out.endswith("3.9 3 4 0 0 0 0 1\n")


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_plot_is_saved(save, smooth, tmp_path, name, start):
    pytest.importorskip("matplotlib", reason="the plot extra is not installed")
    assert smooth(save(LINE), "--plot", tmp_path / name).code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_output_never_replaces_its_input(save, smooth, tmp_path):
    path = save(LINE)
    (tmp_path / "link.csv").symlink_to(path)
    assert smooth(path, "-o", tmp_path / "link.csv").code == 2
    assert path.read_text() == LINE


def test_a_run_that_fails_midway_leaves_the_old_output(save, smooth, tmp_path):
    path = save(table("t,x,y", lambda n: f"{n / 10},{n},0\n{n / 10},{-n},500"))
    output = save("old", "out.txt")
    assert smooth(path, "--format", "tum", "-o", output).code == 2
    assert output.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [path, output]


def test_what_the_tracker_dropped_is_reported_once_with_its_count(save, smooth):
    result = smooth(save(LINE.replace("1.5,5", "5e18,5").replace("3.0,5", "5e18,5")))
    assert [line[-9:] for line in result.err.splitlines() if "miss" in line] == [": 2 times"]


def test_a_design_that_does_not_fit_says_so_even_if_the_motion_calms_down(save, smooth):
    times = np.arange(1500) / 50
    path = np.sin(6 * times) * (times < 10) + np.random.default_rng(0).normal(0, 1e-3, 1500)
    file = save("t,x,y\n" + "".join(f"{t},{x},0\n" for t, x in zip(times, path, strict=True)))
    warning = smooth(file, "-p", "pole:=0.95").err.splitlines()[-1]
    assert warning.startswith("warning: the design does not fit") and "% of the rec" in warning
    assert "warning" not in smooth(file).err


@pytest.mark.parametrize("options", [[], ["--offline"]])
def test_follow_leaves_only_the_target_s_rows(save, smooth, options):
    path = save(table("t,id,x,y", lambda n: f"{n / 10},far,{9 - n / 4},1\n{n / 10},near,3,0"))
    for rule, name in ("nearest", "near"), ("far", "far"):
        assert smooth(path, *options, f"-pfollow:={rule}").table.id.tolist() == [name] * len(FRAMES)
    assert "found to follow by follow: other" in smooth(path, *options, "-pfollow:=other").err
