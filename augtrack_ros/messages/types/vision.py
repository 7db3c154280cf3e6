"""What vision_msgs needs beyond a mapping: a pose may be in the box, in a result, or in both."""

from copy import copy
from dataclasses import replace

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.field_walk import Walk
from augtrack_ros.messages.fields.binding import View
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.mapped import Mapped, Recipe, Source, make_views
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.tracking.frame import Tracks

_RESULT, _BOX, _RESULT_BESIDE_PIXELS = range(3)
# depthai's 3-D boxes are pixels: at z = 0, this deep, and several pixels a side.
_DEPTHAI_DEPTH, _FEWEST_PIXELS = 0.01, 4


class Vision(Mapped):
    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        self._source = recipe.position_source
        self._views = make_views(layout, replace(recipe, position_source="auto"))
        if len(self._views) < 2:
            raise FieldError(f"{recipe.kind} has no pose in its results; give fields.position")
        self._is_solid = self._views[_BOX].position.width == 3
        self._views.append(copy(self._views[_RESULT]))
        self._views[_RESULT_BESIDE_PIXELS].size = None
        self._view = _RESULT if self._source == "hypothesis" else _BOX
        self._results = layout.slot(layout.find("results"))

    def _place(self, walk: Walk) -> np.ndarray:
        result, box = self._views[:2]
        if not self._is_solid or self._source == "bbox":
            return self._views[self._view].position.read(walk)
        centres, stated = box.position.read(walk), result.position.read(walk)
        is_depthai = walk.count and centres[0, 2] == 0 and self._is_depthai(walk, centres)
        if self._source == "auto" and not (is_depthai or _has_own_positions(stated, centres)):
            self._view = _BOX
            return centres
        if self._source == "auto":  # zeros in a result mean no depth
            stated[~stated.any(axis=1) & (stated != centres).any(axis=1)] = np.nan
        self._view = _RESULT_BESIDE_PIXELS if is_depthai else _RESULT
        return stated

    def _is_depthai(self, walk: Walk, centres: np.ndarray) -> bool:
        size = self._views[_BOX].size
        if size is None or (sizes := size.read(walk))[0, 2] != _DEPTHAI_DEPTH:
            return False
        flat = (centres[:, 2] == 0) & (sizes[:, 2] == _DEPTHAI_DEPTH)
        has_results = walk.integers(self._results).all()
        return bool(has_results and flat.all() and (sizes[:, :2] >= _FEWEST_PIXELS).all())

    def _carried(self, walk: Walk, items: np.ndarray) -> np.ndarray:
        """A detection without a result gets the blank's, since RViz reads results[0] unchecked."""
        results = walk.integers(self._results)
        if np.count_nonzero(results) < len(results):
            items[np.append(results, 0)[items] == 0] = -1
        return items

    def _has_other_poses(self, source: Source) -> bool:
        """Mostly a result's pose is unset, or repeats the box, and then it is spared the work."""
        walk, (result, box) = self._walk, self._views[:2]
        if not self._is_solid or source.view == _RESULT_BESIDE_PIXELS:
            return False
        stated = result.position.read(walk)
        if source.view == _RESULT or _has_own_positions(stated, box.position.read(walk)):
            return True
        return bool(np.count_nonzero(abs(stated) > 0) and (walk.integers(self._results) > 1).any())

    def _write_more(self, tracks: Tracks, view: View, chosen: np.ndarray) -> None:
        """A result that repeats a 3-D box is smoothed with it, and so is a blank one."""
        result, box = self._views[:2]
        if not (self._is_solid and view is box):
            return
        stated = result.position.read(self._copy.result)
        centres = box.position.read(self._copy.result)
        if not (np.count_nonzero(stated) or -1 in chosen.tolist()):
            return
        poses = columns.poses(tracks)
        if np.count_nonzero(stated) < stated.size or stated.tobytes() != centres.tobytes():
            repeats = (chosen < 0) | ((stated == centres).all(axis=1) & stated.any(axis=1))
            poses[~repeats] = np.nan
        result.position.write(self._copy, poses)
        if result.orientation is not None:
            result.orientation.write(self._copy, poses[:, 3:])


def _has_own_positions(stated: np.ndarray, centres: np.ndarray) -> bool:
    """Whether any result has a position that is filled in, and is not its box's."""
    if not np.count_nonzero(stated) or stated.tobytes() == centres.tobytes():
        return False
    filled = stated.any(axis=1) & np.isfinite(stated).all(axis=1)
    return bool((filled & (stated != centres).any(axis=1)).any())
