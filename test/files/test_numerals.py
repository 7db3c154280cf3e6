from decimal import Decimal

import numpy as np

from augtrack_ros.files.numerals import spell_rows


def spelt(values):
    return spell_rows(np.reshape(values, (-1, 1)), ",")


def test_short_numbers_and_the_edges_of_each_form_are_spelt_as_python_does():
    starts = (
        "1",
        "-1.5",
        "9.9999999999999",
        "9.99999999999999",
        "-1.2345678901234",
        "1.0000000000001",
    )
    values = [float(f"{start}e{power}") for start in starts for power in range(-110, 110)]
    values += [*np.nextafter(values, 0), 0.0, np.inf, -np.inf, -5e-324, -1.2345678901234e300]
    assert spelt(values) == [f"{value:.14g}" for value in values]


def test_any_number_is_right_to_fourteen_digits():
    random = np.random.default_rng(0)
    values = random.normal(size=3000) * 10.0 ** random.integers(-30, 30, 3000)
    for value, text in zip(values.tolist(), spelt(values), strict=True):
        unit = Decimal(10) ** (Decimal(value).adjusted() - 13)
        assert abs(Decimal(text) - Decimal(value)) < Decimal("0.53") * unit
        assert text == f"{float(text):.14g}"


def test_rows_of_any_array_keep_their_empty_cells():
    values = np.array([[np.nan, 1], [np.nan, np.nan], [2.5, -0.0]], np.float32)
    assert spell_rows(values, " ") == [" 1", " ", "2.5 0"]
    assert spell_rows(values.T, ",") == [",,2.5", "1,,0"]
    assert spelt([np.nan]) == [""] and spelt([]) == []
