import io
from dataclasses import dataclass

import pandas as pd
import pytest

from augtrack_ros.cli.main import main
from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions
from test.files.rows import read_source


@pytest.fixture
def save(tmp_path):
    def save(content, name="input.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: read_source(save(content), ReadOptions(**options))


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value).partition("input.csv: ")[2]

    return refusal


@pytest.fixture
def record(tmp_path):
    from test.files.bags import write_bag

    def record(messages, storage="MCAP", name="bag", **details):
        return write_bag(tmp_path / name, messages, storage, **details)

    return record


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        text = io.StringIO(self.out)
        return pd.read_csv(text, dtype={"t": str, "id": str}, keep_default_na=False, na_values="")


@pytest.fixture
def smooth(capsys):
    def smooth(*words):
        return Result(main(["smooth", *map(str, words)]), *capsys.readouterr())

    return smooth
