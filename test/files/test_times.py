import numpy as np
import pytest

from augtrack_ros.config import TrackerConfig
from test.files.rows import read_source

MAY_16 = 1558002246_000_000_000  # 2019-05-16 10:24:06 UTC


def table(name, times):
    return f"{name};x;y\n" + "".join(f"{time};1;2\n" for time in times)


@pytest.mark.parametrize(
    ("name", "times", "stamps"),
    [
        ("t", ["-0.10", "0.250"], [-100_000_000, 250_000_000]),
        ("t", ["0.1", "0.30000000000000004"], [100_000_000, 300_000_000]),
        ("t", ["0", "60"], [0, 60 * 10**9]),
        ("time", ["1558002246.000000001", "1558002246.1"], [MAY_16 + 1, MAY_16 + 10**8]),
        ("time", ["1558002246001", "1558002246040"], [MAY_16 + 10**6, MAY_16 + 4 * 10**7]),
        ("stamp", ["1558002246000001", "1558002246040000"], [MAY_16 + 1000, MAY_16 + 4 * 10**7]),
        ("t", [str(MAY_16 + 1), str(MAY_16 + 4 * 10**7)], [MAY_16 + 1, MAY_16 + 4 * 10**7]),
        ("Time [ms]", ["0", "33.5"], [0, 33_500_000]),
        ("time (µs)", ["0", "500"], [0, 500_000]),
        ("millis", ["10", "20"], [10**7, 2 * 10**7]),
        ("time_min", ["0", "2"], [0, 120 * 10**9]),
        (
            "time",
            ["2019-05-16 10:24:06.000", "2019-05-16 10:24:06.500"],
            [MAY_16, MAY_16 + 5 * 10**8],
        ),
        (
            "time",
            ["2019-05-16T12:24:06+02:00", "2019-05-16T12:24:07+02:00"],
            [MAY_16, MAY_16 + 10**9],
        ),
        ("time", ["2019-05-16T10:24:06.000000001Z"], [MAY_16 + 1]),
        ("time", ["00:00:59.900", "00:01:00.000"], [59_900_000_000, 60 * 10**9]),
    ],
)
def test_times_are_exact_and_are_written_back_as_they_came(read, name, times, stamps):
    source = read(table(name, times))
    assert source.recording.stamps.tolist() == stamps
    assert source.time_base.spell(source.recording.stamps) == times


@pytest.mark.parametrize(
    "day", ["16/05/2019", "5/16/2019", "16.05.2019", "2019/05/16", "16 May 2019", "2019-05-16"]
)
def test_a_date_that_can_be_read_one_way_is(read, day):
    source = read(table("time", [f"{day} 10:24:06", f"{day} 10:24:06,250"]))
    assert source.recording.stamps.tolist() == [MAY_16, MAY_16 + 250_000_000]


def test_a_date_and_a_time_of_day_are_joined_across_midnight(read):
    source = read("Date,Time,x,y\n2019-05-16,23:59:59.5,1,2\n2019-05-17,00:00:00.5,1,2\n")
    assert np.diff(source.recording.stamps).tolist() == [10**9]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d/%m/%Y %H:%M:%S"])
def test_a_date_that_can_be_read_two_ways_needs_its_format(read, refusal, form):
    content = table("time", ["06/05/2019 10:24:06"])
    assert "line 2" in refusal(content) and "--date-format" in refusal(content)
    assert read(content, date_format=form).recording.stamps[0] == MAY_16 - 10 * 86_400 * 10**9


@pytest.mark.parametrize(
    ("name", "times", "advice"),
    [
        ("time", [0, 33, 67], "--time-unit"),
        ("t", [10**12, 10**12 + 10**8], "--time-unit"),
        ("timestamp", [2_000_000_000, 2_000_020_000], "--time-unit"),
        ("time", [43601.43340, 43601.43341], "--time-unit"),
        ("time (s)", [MAY_16], "--time-unit"),
        ("frame", [0, 0.5], "--time"),
        ("time", ["1.558E+18", "1.558E+18"], "spreadsheet"),
        ("time", ["23:59:59", "00:00:01"], "dates"),
        ("time", ["2019-05-16 10:24:06", "2019-05-16 10:2x"], "line 3"),
    ],
)
def test_times_that_could_be_misread_are_refused(refusal, name, times, advice):
    assert advice in refusal(table(name, times))


def test_frames_without_rows_are_missed_frames_at_the_files_stride(read):
    source = read(table("frame", [10, 20, 50, 60]), rate=20)
    assert (source.recording.stamps / 1e9).tolist() == [0.5, 1, 1.5, 2, 2.5, 3]
    assert np.diff(source.recording.bounds).tolist() == [1, 1, 0, 0, 1, 1]
    assert source.time_base.spell(source.recording.stamps[2:3]) == ["30"]


def test_a_huge_gap_in_frame_numbers_is_not_filled_to_its_end(read):
    assert len(read(table("frame", [1, 2, 10**9])).recording) == 103


def test_sample_period_serves_as_the_rate(save):
    source = read_source(save(table("frame", [1, 2])), config=TrackerConfig(sample_period=0.04))
    assert source.recording.stamps.tolist() == [40_000_000, 80_000_000]


def test_frame_numbers_are_taken_over_a_time_that_is_not_filled_in(read):
    source = read("time,frame,x,y\n0,1,1,1\n0,2,1,1\n0,3,1,1\n", rate=1)
    assert (source.recording.stamps / 1e9).tolist() == [1, 2, 3]
