cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection, Detections

cdef double _LARGEST

@cython.locals(detection=Detection, row=Py_ssize_t)
cpdef Py_ssize_t read_frame(frame, Detections detections) except -1

@cython.locals(detection=Detection, row=Py_ssize_t, axis=Py_ssize_t, misses=Py_ssize_t)
cdef Py_ssize_t _read_positions(const double[:, ::1] positions, Detections detections) except -1

@cython.locals(detection=Detection, row=Py_ssize_t)
cdef _read_scores(const double[::1] scores, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, side=Py_ssize_t)
cdef Py_ssize_t _read_sizes(const double[:, ::1] sizes, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, part=Py_ssize_t)
cdef _read_orientations(const double[:, ::1] orientations, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, axis=Py_ssize_t, stated=double)
cdef _read_variances(const double[:, ::1] variances, list items)
