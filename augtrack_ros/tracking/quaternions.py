"""Quaternions as (4, n) arrays of x, y, z, w. SciPy's Rotation costs too much for each frame."""

import numpy as np

IDENTITY = np.array([[0.0], [0.0], [0.0], [1.0]])
CONJUGATE = np.array([[-1.0], [-1.0], [-1.0], [1.0]])


def _product_table() -> np.ndarray:
    table = np.zeros((4, 4, 4))
    table[3, 3, 3] = 1
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        table[i, i, 3] = table[i, 3, i] = table[k, i, j] = 1
        table[3, i, i] = table[k, j, i] = -1
    return table.reshape(4, 16)


_PRODUCT = _product_table()


def multiply(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.dot(_PRODUCT, (left[:, None] * right).reshape(16, -1))


def from_rotation_vectors(vectors: np.ndarray) -> np.ndarray:
    angles = np.hypot.reduce(vectors) + 1e-300
    halves = 0.5 * angles
    return np.concatenate([vectors * (np.sin(halves) / angles), np.cos(halves)[None]])


def to_rotation_vectors(quaternions: np.ndarray) -> np.ndarray:
    """The shorter way round, so that q and −q give the same."""
    vectors, scalars = quaternions[:3], quaternions[3]
    sines = np.hypot.reduce(vectors) + 1e-300
    return vectors * (2 * np.arctan2(sines, np.abs(scalars)) / np.copysign(sines, scalars))
