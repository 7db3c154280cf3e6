"""Between WGS 84 and metres east, north and up of an origin."""

import math
import reprlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from augtrack_ros.errors import ConfigError

_RADIUS = 6_378_137.0  # at the equator, in metres
_FLATTENING = 1 / 298.257223563
_POLAR_RADIUS = _RADIUS * (1 - _FLATTENING)
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_MAX_HEIGHT = 1e8  # beyond every orbit in which GNSS is of use
_ROUNDS = 3  # of each iteration, which leave less than a micrometre


@dataclass(frozen=True)
class Origin:
    """A place on WGS 84, and the axes east, north and up at that place.

    A fix is a row of latitude and longitude in degrees, and perhaps of metres above the ellipsoid.
    The axes are straight, so level ground 100 km away is 785 m below the origin.

    >>> Origin(50, 8).to_local([[50.001, 8]]).round(2).tolist()
    [[0.0, 111.23]]
    """

    latitude: float
    longitude: float
    height: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Origin | None":
        """The value of `gnss_origin`, "latitude,longitude[,height]", or None if it is empty."""
        if not text.strip():
            return None
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3) or not are_fixes([numbers])[0] or math.isnan(numbers[-1]):
            raise ConfigError(
                f"gnss_origin: {reprlib.repr(text)} is not a latitude from -90 to 90, a longitude "
                "and perhaps a height in metres, as in 48.1374,11.5755,520"
            )
        return cls(*numbers)

    @classmethod
    def first_of(cls, fixes: object) -> "Origin | None":
        """At the first row that is a fix, if there is one."""
        rows = np.asarray(fixes, float)
        valid = rows[are_fixes(rows)]
        return cls(*np.nan_to_num(valid[0]).tolist()) if len(valid) else None

    def __str__(self) -> str:
        return f"{self.latitude:.15g},{self.longitude:.15g},{self.height:.15g}"

    def to_local(self, fixes: object) -> np.ndarray:
        """East, north and, for fixes of three columns, up. A row that is no fix becomes NaN.

        A fix without a height, or with NaN for one, is taken to be at the origin's.
        """
        rows = np.asarray(fixes, float)
        whole = np.full((len(rows), 3), float(self.height))
        whole[:, : rows.shape[1]] = rows
        whole[np.isnan(whole[:, 2]), 2] = self.height
        whole[~are_fixes(rows)] = np.nan
        local = (_earth_centred(*whole.T) - self._centre) @ self._axes.T
        return np.ascontiguousarray(local[:, : rows.shape[1]])

    def to_fixes(self, points: object) -> np.ndarray:
        """The inverse of `to_local`. Longitudes are from -180 to 180."""
        rows = np.asarray(points, float)
        centred = self._centre + rows @ self._axes[: rows.shape[1]]
        if rows.shape[1] == 2:
            centred = self._dropped_to_height(centred)
        return _geodetic(centred)[:, : rows.shape[1]]

    def local_variances(self, fixes: object, variances: object) -> np.ndarray:
        """Variances along each fix's own east, north and up, as those along the origin's."""
        rows, given = np.asarray(fixes, float), np.asarray(variances, float)
        axes = given.shape[1]
        with np.errstate(invalid="ignore"):
            turns = np.einsum("ik,njk->nij", self._axes, _axes_at(rows[:, 0], rows[:, 1]))
            known = given > 0
            turned = np.einsum("nij,nj->ni", turns[:, :axes, :axes] ** 2, np.where(known, given, 0))
        return np.where(known, turned, np.nan)

    @cached_property
    def _centre(self) -> np.ndarray:
        return _earth_centred(*np.array([self.latitude, self.longitude, self.height], float))

    @cached_property
    def _axes(self) -> np.ndarray:
        return _axes_at(*np.array([self.latitude, self.longitude], float))

    def _dropped_to_height(self, centred: np.ndarray) -> np.ndarray:
        """From the origin's level plane, along its vertical, to where the height is its own."""
        up = self._axes[2]
        # The ellipsoid with longer radii is within millimetres of that surface, and has a formula.
        radii = np.array([_RADIUS, _RADIUS, _POLAR_RADIUS]) + self.height
        start, step = centred / radii, up / radii
        along, beyond = start @ step, np.sum(start**2, axis=1) - 1
        with np.errstate(invalid="ignore"):  # past the horizon there is no such point
            drop = beyond / (along + np.sqrt(along**2 - (step @ step) * beyond))
        centred = centred - drop[:, None] * up
        latitude, longitude, height = _geodetic(centred).T
        slope = _axes_at(latitude, longitude)[:, 2] @ up
        return centred - ((height - self.height) / slope)[:, None] * up


def are_fixes(fixes: object) -> np.ndarray:
    """Which rows are places on Earth. Longitudes may run from 0 to 360, and a height be NaN."""
    rows = np.abs(np.asarray(fixes, float))
    return (rows[:, 0] <= 90) & (rows[:, 1] <= 360) & ~np.any(rows[:, 2:] > _MAX_HEIGHT, axis=1)


def _earth_centred(latitude: np.ndarray, longitude: np.ndarray, height: np.ndarray) -> np.ndarray:
    latitude, longitude = np.radians(latitude), np.radians(longitude)
    sine = np.sin(latitude)
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    from_axis = (normal + height) * np.cos(latitude)
    z = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * sine
    return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), z], axis=-1)


def _geodetic(centred: np.ndarray) -> np.ndarray:
    """By Bowring's iteration, which also holds at the poles."""
    x, y, z = centred.T
    from_axis = np.hypot(x, y)
    reduced = np.arctan2(z, (1 - _FLATTENING) * from_axis)
    for _ in range(_ROUNDS):
        latitude = np.arctan2(
            z + _ECCENTRICITY_SQUARED * _RADIUS / (1 - _FLATTENING) * np.sin(reduced) ** 3,
            from_axis - _ECCENTRICITY_SQUARED * _RADIUS * np.cos(reduced) ** 3,
        )
        reduced = np.arctan2((1 - _FLATTENING) * np.sin(latitude), np.cos(latitude))
    sine = np.sin(latitude)
    surface = _RADIUS * np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    height = from_axis * np.cos(latitude) + z * sine - surface
    return np.column_stack([np.degrees(latitude), np.degrees(np.arctan2(y, x)), height])


def _axes_at(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """For each place, a matrix whose rows are its east, north and up in Earth-centred axes."""
    latitude, longitude = np.radians(latitude), np.radians(longitude)
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)], axis=-1)
    level = np.cos(latitude)
    up = np.stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)
