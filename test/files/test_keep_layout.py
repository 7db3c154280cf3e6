"""`--keep-layout` changes the measured cells, and nothing else."""

import io
import re

import numpy as np
import pytest

from test.files.test_exports import DETECTORS, FORCES, TRC, VICON, lines

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
FRAMES = range(30)


def assert_alike(written, given, within=1e-3):
    assert re.split(NUMBER, written) == re.split(NUMBER, given)
    numbers = (list(map(float, re.findall(NUMBER, text))) for text in (written, given))
    assert next(numbers) == pytest.approx(next(numbers), abs=within)


STEADY = {
    "Vicon": f"{FORCES}\n{VICON}\n{FORCES}",
    "TRC": TRC,
    "corners": DETECTORS["supervision's CSV"],
    "MOT": lines("", lambda n: f"{n + 1},3,{10 + 2 * n},20,4,6,0.5,-1,-1,-1"),
    "TUM": lines(
        "# t\n", lambda n: f"  {n / 10}\t{n} 2 3  0 0 {-np.sin(n / 40)} {-np.cos(n / 40)}"
    ),
    "KITTI": lines("", lambda n: f"{n} 0 Car 0 0 -1 3 1 4 2 1.5 1.6 4 -3 1.7 {20 - n} -2.5"),
    "degrees": lines("t,x,y,yaw (deg)\n", lambda n: f"{n / 10},{n},1,{175 + n}"),
    "three angles": lines("t,x,y,roll,pitch,yaw\n", lambda n: f"{n / 10},{n},1,0.1,-0.2,3"),
    "fixes": lines("t,lat,lon,alt_ft\n", lambda n: f"{n},50,{200 + n / 1e5},{900 + n}"),
    "odd lines": lines(
        "Run 3\n\n,t,note,x,y\n",
        lambda n: f',{n},"a, ""b""\nc", {n},2' + "\n\n# rest, now\npaused" * (n == 5),
    )
    + "\nTotal,,,1,2\n",
    "by target": lines("t,id,x,y\n", lambda n: f"{9 - n % 10},{n // 10},{n},2", FRAMES),
}


@pytest.mark.parametrize("name", STEADY)
def test_a_table_of_steady_motion_comes_back_as_it_was(save, smooth, name):
    result = smooth(save(STEADY[name]), "--keep-layout")
    assert result.code == 0 and "in no track" not in result.err, result.err
    assert_alike(result.out, STEADY[name])


@pytest.mark.parametrize("options", [[], ["-p", "input_delay:=0.5"]])
def test_the_cells_are_those_of_the_tracks_and_gaps_are_filled(save, smooth, options):
    noise = np.random.default_rng(0).normal(0, 0.1, (30, 2)).round(3)

    def row(n):
        nose = "," if 12 <= n < 15 else f"{n + noise[n, 0]},{5 + noise[n, 1]}"
        return f"{n / 10},{nose},note {n},{50 + noise[n, 1]},{n}"

    path = save(lines("time,nose_x,nose_y,remark,tail_x,tail_y\n", row, FRAMES))
    tracks, kept = (smooth(path, *options, *more).table for more in ([], ["--keep-layout"]))
    for name in ("nose", "tail"):
        own = tracks[tracks.id == name][["x", "y"]]
        np.testing.assert_allclose(kept[[f"{name}_x", f"{name}_y"]], own, atol=1e-9)
    assert kept.remark.tolist() == [f"note {n}" for n in FRAMES]
    assert smooth(path, "--keep-layout", "--detected-only").table.nose_x.isna().sum() == 3


def test_a_file_keeps_its_encoding_its_line_ends_and_its_decimal_commas(save, smooth, tmp_path):
    given = lines("Zeit;X (µm);Y (µm)\n", lambda n: f"{n},0;{n},5;2,25")
    path = save(given.replace("\n", "\r\n").encode("cp1252"))
    assert smooth(path, "--keep-layout", "-o", tmp_path / "out.csv").code == 0
    written = (tmp_path / "out.csv").read_bytes().decode("cp1252")
    assert "." not in written
    assert_alike(written.replace(",", "."), given.replace("\n", "\r\n").replace(",", "."))


def test_detections_without_ids_get_them_and_one_in_no_track_stays(save, smooth):
    def pair(n):
        return f"{n / 10},{n},0\n{n / 10},{-n},500" + "\n1.0,-900.50,-900" * (n == 10)

    result = smooth(save(lines("t,x,y\n", pair, FRAMES)), "--keep-layout")
    assert "\n1.0,-900.50,-900,\n" in result.out and "in no track" in result.err
    assert sorted(result.table.groupby("track_id").y.mean().round()) == [0, 500]

    boxes = lines("", lambda n: f"{n + 1},-1,{n},0,9,9,1\n{n + 1},-1,{n},500,9,9,1")
    written = np.loadtxt(io.StringIO(smooth(save(boxes), "--keep-layout").out), delimiter=",")
    assert written.shape == (24, 7) and sorted(written[-2:, 1]) == [1, 2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (VICON, ["--format", "tum"]),
        (VICON, ["-p", "lag:=-1"]),
        (DETECTORS["supervision's JSON"], []),
        (DETECTORS["Ultralytics' CSV"], []),
    ],
    ids=["another format", "predictions", "JSON", "a box in one cell"],
)
def test_what_cannot_be_written_back_is_refused(save, smooth, text, options):
    result = smooth(save(text), "--keep-layout", *options)
    assert (result.code, result.out) == (2, "") and "--keep-layout" in result.err
