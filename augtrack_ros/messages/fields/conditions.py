"""Tests of an item's fields, as in `fields.keep` and after `if`."""

import operator
from typing import Any, NamedTuple

import numpy as np

from augtrack_ros.messages.cdr.field_walk import Copy, Walk
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.syntax import Condition, FieldError, Test
from augtrack_ros.messages.schema.definitions import NUMBERS, is_text

_OPERATORS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_WORDS = {"": 0, "false": 0, "true": 1}


class _Comparison(NamedTuple):
    slot: int
    compare: Any
    value: float | str
    is_optional: bool

    def holds(self, walk: Walk) -> np.ndarray:
        if isinstance(self.value, str):
            return self.compare(walk.strings(self.slot), self.value)
        numbers = walk.numbers((self.slot,)).ravel()
        holds = self.compare(numbers, self.value)
        return holds & (numbers == numbers) if self.is_optional else holds


class Check:
    def __init__(self, layout: Layout, condition: Condition) -> None:
        self._clauses = [[_comparison(layout, test) for test in tests] for tests in condition]

    def holds(self, walk: Walk) -> np.ndarray:
        """For each item."""
        any_holds: Any = None
        for first, *rest in self._clauses:
            holds = first.holds(walk)
            for comparison in rest:
                holds &= comparison.holds(walk)
            any_holds = holds if any_holds is None else any_holds | holds
        return any_holds

    def satisfy(self, copy: Copy, rows: np.ndarray | bool = True) -> None:
        """Change the numbers of those `rows` that fail, so that they pass."""
        failing = rows & ~self.holds(copy.result)
        for each in self._clauses[0] if np.count_nonzero(failing) else ():
            if not isinstance(each.value, str):
                near = (each.value, each.value + 1, each.value - 1)
                passing = next(value for value in near if each.compare(value, each.value))
                wanted = np.where(failing & ~each.holds(copy.result), passing, np.nan)
                copy.put((each.slot,), wanted[:, None])


def _comparison(layout: Layout, test: Test) -> _Comparison:
    field = layout.find(test.path)
    value: float | str = test.value
    if field.kind in NUMBERS:
        try:
            value = float(_WORDS.get(test.value.lower(), test.value))
        except ValueError:
            value = np.nan
        if not abs(value) < 2**53:
            raise FieldError(f"{field.name} is a number, and cannot be compared to {test.value!r}")
    elif not is_text(field.kind):
        raise FieldError(f"{field.name} is not a number or text; {layout.describe(field)}")
    return _Comparison(layout.slot(field), _OPERATORS[test.operator], value, field.is_optional)
