"""Several sensors, and moving ones, through the commands."""

import numpy as np
import pytest

from augtrack_ros.cli.main import main
from test.files.driving import POST, TIMES, pose_table, seen, table

STILL = pytest.approx(0, abs=1e-6)


def line(times, names="t,id,x,y", more=""):
    return table(names, (f"{t:.3f},7,{2 * t:.3f},1{more}" for t in times))


def sightings():
    return table("t,x,y", (f"{t:.2f},{x},{y}" for t in TIMES for x, y in [seen(t)]))


def test_poses_between_the_detections_are_interpolated_and_a_post_stands_still(save, smooth):
    tracks = smooth(save(sightings()), "--poses", save(pose_table(), "poses.csv")).table
    assert len(tracks) == len(TIMES)
    assert (tracks[["x", "y"]] - POST).to_numpy() == STILL
    assert tracks[["vx", "vy"]].to_numpy() == STILL


def test_frames_outside_the_poses_are_dropped_and_counted(save, smooth):
    result = smooth(save(sightings()), "--poses", save(pose_table(end=2), "poses.csv"))
    assert result.table.t.iloc[-1] == "1.95"
    assert "warning: frames dropped: 10; the first: no transform" in result.err
    assert "ends 0.05 s before" in result.err


def test_each_sensor_may_have_poses_of_its_own(save, smooth):
    fixed = table("t,x,y", (f"{t - 0.02:.2f},{POST[0] - 1},{POST[1]}" for t in TIMES))
    words = [save(sightings()), save(fixed, "b.csv"), "--poses", save(pose_table(), "p.csv")]
    tracks = smooth(*words, "--poses", save("t,x,y,yaw\n0,1,0,0\n5,1,0,0\n", "q.csv")).table
    assert tracks.id.nunique() == 1
    assert (tracks[["x", "y"]] - POST).to_numpy() == STILL


def test_input_delay_chooses_the_pose_and_the_time(save, smooth):
    late = table("t,x,y", (f"{t + 50:.2f},{x},{y}" for t in TIMES for x, y in [seen(t)]))
    poses = save(pose_table(), "poses.csv")
    tracks = smooth(save(late), "--poses", poses, "-p", "input_delay:=50").table
    assert tracks.t.astype(float).tolist() == pytest.approx(TIMES)
    assert (tracks[["x", "y"]] - POST).to_numpy() == STILL


def test_tune_takes_the_same_inputs(save, capsys):
    noise = np.random.default_rng(0).normal(0, 0.01, (len(TIMES), 2))
    rows = (f"{t:.2f},{x},{y}" for t, n in zip(TIMES, noise, strict=True) for x, y in [seen(t) + n])
    words = [save(table("t,x,y", rows)), "--poses", save(pose_table(), "poses.csv")]
    assert main(["tune", *map(str, words)]) == 0
    assert "poses in map" in capsys.readouterr().err


def test_two_sensors_make_one_track_with_the_columns_of_both(save, smooth):
    first = save(line(np.arange(0, 4, 0.1)))
    second = save(line(np.arange(2.03, 6, 0.1), "t,id,x,y,z,yaw,class", ",5,0,car"), "b.csv")
    result = smooth(first, second)
    tracks = result.table
    assert set(tracks.id) == {"7"} and "z" not in tracks and "z of the positions" in result.err
    assert tracks.x.to_numpy() == pytest.approx(2 * tracks.t.astype(float), abs=0.01)
    assert tracks.iloc[-1][["t", "qw", "class"]].tolist() == ["5.93", 1, "car"]


def test_each_file_has_the_settings_of_its_place(save, smooth):
    times = np.arange(0, 2, 0.1)
    first = save(line(times, "t,id,x,y,score", ",0.5"))
    second = save(line(times + 0.03, "t,id,x,y,score", ",0.5").replace(",7,", ",8,"), "b.csv")
    assert set(smooth(first, second, "-p", "inputs.2.min_score:=0.9").table.id) == {"7"}
    assert set(smooth(second, first, "-p", "inputs.2.min_score:=0.9").table.id) == {"8"}
    assert set(smooth(first, second, "--only", "8").table.id) == {"8"}


def test_files_in_different_units_meet_in_seconds_and_other_clocks_are_named(save, smooth):
    milliseconds = save(
        table("time_ms,id,x,y", (f"{t},7,{t / 500},1" for t in range(950, 2000, 100)))
    )
    assert (
        smooth(milliseconds, save(line(np.arange(0, 1, 0.1)), "b.csv")).table.t.iloc[-1] == "1.95"
    )
    result = smooth(milliseconds, save(line(np.arange(100, 101, 0.1)), "b.csv"))
    assert "b.csv begins 98.05 s after" in result.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.csv a.csv", "named twice"),
        ("a.csv frames.csv", "frames.csv counts frames, and another file time; give --rate"),
        ("a.csv -p target_frame:=odom", "name no frame; give their sensor's --poses"),
        ("a.csv --poses /odom", "there is no file /odom"),
        ("a.csv --poses two.csv", "holds several bodies"),
        ("a.csv --poses later.csv", "begins 100 s after"),
        ("a.csv --poses poses.csv --poses poses.csv", "give --poses once"),
        ("a.csv --poses poses.csv -o poses.csv", "is an input too"),
        ("boxes.csv --poses poses.csv", "in pixels"),
        ("boxes.csv -p target_frame:=map", "in pixels"),
    ],
)
def test_what_cannot_be_put_together_is_refused(save, smooth, monkeypatch, words, cause):
    monkeypatch.chdir(save(line([0, 1]), "a.csv").parent)
    save("frame,x,y\n1,2,3\n", "frames.csv")
    save("t,id,x,y\n1,a,2,3\n1,b,2,3\n", "two.csv")
    save("t,left,top,width,height\n1,2,3,4,5\n", "boxes.csv")
    save(line([100, 101]), "later.csv")
    save(pose_table(), "poses.csv")
    result = smooth(*words.split())
    assert (result.code, result.out) == (2, "")
    assert cause in result.err.splitlines()[-1]
