"""One table, saved in many ways, is one recording; where it could be two, it is refused."""

import contextlib
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros.errors import InputError
from test.files.rows import rows

TABLE = "t,id,x,y\n0.0,ü,1234.5,-2.25\n0.0,b,3.0,4.0\n0.1,ü,1235.5,-2.5\n0.1,b,3.5,4.5\n"
ROWS = [(0, "ü", 1234.5, -2.25), (0, "b", 3, 4), (0.1, "ü", 1235.5, -2.5), (0.1, "b", 3.5, 4.5)]
BODY = TABLE.partition("\n")[2]
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "plain": TABLE,
    **{name: TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": TABLE.encode("cp1252"),
    "windows": TABLE.replace("\n", "\r\n"),
    "csv.writer on windows": TABLE.replace("\n", "\r\r\n"),
    "old mac": TABLE.replace("\n", "\r"),
    "tabs": TABLE.replace(",", "\t"),
    "bars": TABLE.replace(",", "|"),
    "aligned": re.sub("(?m)^|,", "   ", TABLE),
    "padded": TABLE.replace(",", " , "),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas in quotes": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "thousands points": EUROPEAN.replace(";123", ";1.23"),
    "thousands commas": re.sub(r"1(23\d\.5)", r'"1,\1"', TABLE),
    "thousands spaces": EUROPEAN.replace(";123", ";1\u00a023"),
    "minus sign": TABLE.replace("-", "−"),
    "title": "Run 3, of 12 May, 2024\n\n" + TABLE,
    "title about x and y": "x,y positions over time\n" + TABLE,
    "metadata": "camera,2\nmatrix,1,0,0\n\n" + EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "units row": "t,id,x,y\ns,,m,m\n" + BODY,
    "group row": "when,who,where,\n" + TABLE,
    "commented header": "# made by hand\n# t id x y\n" + BODY.replace(",", " "),
    "comment mark in a cell": "#,t,id,x,y\n" + BODY,
    "row numbers called #": "#," + TABLE.replace("\n0", "\n9,0"),
    "units after spaces": "Time (s) ID X (m) Y (m)\n" + BODY.replace(",", " "),
    "prefixes": "TIME_S,trackId,posX,posY\n" + BODY,
    "suffixes": "t/s,Object ID,x_mm,y_mm\n" + BODY,
    "blank rows": TABLE.replace("\n", "\n,,,\n  \n\n"),
    "comments": TABLE.replace("4.0\n", "4.0\n# a, b, c, d, e, f\n"),
    "header twice": TABLE.replace("4.0\n", "4.0\nt,id,x,y\n"),
    "trailing separators": TABLE.replace("\n", ",\n"),
    "trailing separators below": "t,id,x,y\n" + BODY.replace("\n", ",\n"),
    "totals": TABLE + "Total,,2476.5,3.75\n",
    "code fence": f"```csv\n{TABLE}```\n",
    "zeros from a power cut": TABLE + "\0" * 50,
    "by track": "\n".join(TABLE.split("\n")[line] for line in (0, 3, 1, 4, 2)),
    "index column": "," + TABLE.replace("\n0", "\n9,0"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_rows(read, name):
    assert rows(read(SPELLINGS[name])) == ROWS


@pytest.mark.parametrize("cell", ["", " ", "NaN", "n/a", "#DIV/0!", "inf", "-nan(ind)"])
def test_a_cell_without_a_value_is_a_miss_and_is_reported(read, cell):
    source = read(f"t,id,x,y\n0,1,1,2\n1,1,{cell},2\n2,1,3,2\n")
    assert rows(source) == [(0, 1, 1, 2), (2, 1, 3, 2)]
    assert len(source.recording) == 3
    assert "rows without a position: 1, the first on line 3" in source.notes


def test_rows_without_a_time_or_with_a_repeated_id_are_reported(read):
    notes = "\n".join(read("t,id,x,y\n0,1,1,2\n#N/A,1,2,2\n2,1,3,2\n2,1,4,2\n").notes)
    assert "for want of a time: 1, the first on line 3" in notes
    assert re.search("repeat an id .*: 1, the first on line 5", notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        ("t,x,y\n", ["no rows"]),
        (b"PK\x03\x04abc", ["workbook", "CSV"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["--encoding"]),
        ("t,x,y\n0,1,2\n\n1,about 3,2\n", ["line 4", "column x", "about 3"]),
        ('t,x,y,note\n0,1,2,"a\nb"\n1,3 m,2,\n', ["line 4", "3 m"]),
        ('t,x,y\n0,1,2\n1,"3,2\n2,1,1\n', ["line 3", "quote"]),
        ("t,x,y\n0,1,2\n1,1,5,2,5\n", ["line 3", "3 cells", "--separator"]),
        ("t id x y z\n0 1 1 2 3\n1 1 2 3\n", ["line 3", "5 cells"]),
        ("t;x;y\n0;1.995;946\n1;2.001;950\n", ["line 2", "1.995", "--decimal"]),
        ('t,x,y\n0,"1,995",1\n1,"2,001",2\n', ["line 2", "--decimal"]),
        ("t;x;y\n0,1;1,5;2,5\n0,2;1.5;2,5\n", ["line 3", "--decimal"]),
        ("0,1.5,2.5\n1,1.6,2.6\n", ["line 1", "no header", "--columns"]),
        ("when,a,b\n0,1,2\n", ["line 1", "when, a, b", "--position"]),
        ("t,vx,vy,accel_x,accel_y\n0,1,2,3,4\n", ["no position", "--position"]),
        ("t,lat,lon\n0,4807.038,1131.0\n", ["line 2", "lat, lon", "degrees"]),
        ("x,y\n1,2\n", ["--time row"]),
        ("gps_time,cpu_time,x,y\n0,1,2,3\n", ["gps_time, cpu_time", "--time"]),
        ("t,x (px),y (px),x (m),y (m)\n0,1,2,3,4\n", ["--position"]),
        ("t,x,y\n0,,\n1,,\n", ["line 2", "position"]),
        ("t,id,x,y\n" + "0,1,2,3\n" * 20, ["same time", "--time"]),
    ],
)
def test_a_refusal_names_the_cause_the_line_and_the_option(refusal, content, words):
    message = refusal(content)
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("t;x;y\n0;1.995;946\n", {"decimal": ","}, (0, 0, 1995, 946)),
        ("t;x;y\n0;1.995;946\n", {"decimal": "."}, (0, 0, 1.995, 946)),
        ("2,7,9,1.5,2.5\n", {"columns": ["t", "id", "", "x", "y"]}, (2, 7, 1.5, 2.5)),
        ("a,b,c\n2,1.5,2.5\n", {"columns": ["t", "y", "x"]}, (2, 0, 2.5, 1.5)),
        ("w,k,a,b\n2,7,3,4\n", {"time": "W", "id": "k", "position": ["b", "3"]}, (2, 7, 4, 3)),
        ("x,y\n1,2\n", {"time": "row"}, (0, 0, 1, 2)),
        ("t,id,x,y\n2,7,3,4\n", {"id": "none"}, (2, None, 3, 4)),
        ("t,x,y\n20,3,4\n", {"time_unit": "ms"}, (0.02, 0, 3, 4)),
        ("t:x:y\n2:3:4\n", {"separator": ":"}, (2, 0, 3, 4)),
        ("t,x,y\nt,y,x\n2,3,4\n", {"header_line": 2}, (2, 0, 4, 3)),
        ("t,id,x,y\n2,ж,3,4\n".encode("cp1251"), {"encoding": "cp1251"}, (2, "ж", 3, 4)),
        ("t,id,x,y\n1,a,1,1\n2,b,3,4\n", {"only": ["b"]}, (2, "b", 3, 4)),
    ],
)
def test_options_override_the_guesses(read, content, options, first):
    assert rows(read(content, **options))[0] == first


def test_an_option_that_names_nothing_lists_what_there_is(refusal):
    assert "t, id, x, y" in refusal(TABLE, time="clock")
    assert "b, ü" in refusal(TABLE, only=["c"])


def test_a_damaged_table_is_read_or_refused_but_never_crashes(read):
    scraps = st.text('0123456789,;.\t\n "#-e:/xyt', max_size=4)

    @given(
        st.sampled_from([text for text in SPELLINGS.values() if isinstance(text, str)]),
        st.lists(st.tuples(st.integers(0, 90), st.integers(0, 6), scraps), max_size=4),
    )
    def check(text, edits):
        for start, length, scrap in edits:
            text = text[:start] + scrap + text[start + length :]
        with contextlib.suppress(InputError):
            recording = read(text).recording
            assert recording.bounds[-1] == len(recording.positions) > 0

    check()


def test_ids_that_look_the_same_are_one_track(read):
    ids = ["café 1", "cafe\u0301 1", "café\u00a01", "Café 1"]
    source = read("t,id,x,y\n" + "".join(f"{n},{name},1,2\n" for n, name in enumerate(ids)))
    assert source.recording.ids.tolist() == [*["café 1"] * 3, "Café 1"]
