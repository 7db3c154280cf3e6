cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection, Detections
from augtrack_ros.tracking.filters cimport cache_hints as cache
from augtrack_ros.tracking.filters.channels cimport Channels
from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.smoothing cimport Smoothing
from augtrack_ros.tracking.output.readout cimport Readout
from augtrack_ros.tracking.track cimport Track

cdef double _LARGEST
cdef object _empty, _INTEGER

@cython.locals(
    motion=cython.double[:, :, ::1], spin=cython.double[:, :, ::1], numbers=cython.longlong[:, ::1],
    quaternions=cython.double[:, ::1], sizes=cython.double[:, ::1], track=Track, channels=Channels,
    row=Py_ssize_t, side=Py_ssize_t, stamp=object,
)
cpdef make_tracks(list shown, Readout readout, Smoothing smoothing)

@cython.locals(axis=Py_ssize_t)
cdef inline void _write(Estimate estimate, double[:, :, ::1] block, Py_ssize_t row)

@cython.locals(row=Py_ssize_t)
cpdef bint may_hold_origin(object[double, ndim=2, mode="c"] positions) except -1

@cython.locals(detection=Detection, row=Py_ssize_t)
cpdef Py_ssize_t read_frame(frame, Detections detections) except -1

@cython.locals(detection=Detection, row=Py_ssize_t, axis=Py_ssize_t, misses=Py_ssize_t)
cdef Py_ssize_t _read_positions(object[double, ndim=2, mode="c"] positions, Detections detections) except -1

@cython.locals(detection=Detection, row=Py_ssize_t)
cdef _read_scores(const double[::1] scores, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, side=Py_ssize_t)
cdef Py_ssize_t _read_sizes(const double[:, ::1] sizes, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, part=Py_ssize_t)
cdef _read_orientations(const double[:, ::1] orientations, list items)

@cython.locals(detection=Detection, row=Py_ssize_t, axis=Py_ssize_t, stated=double)
cdef _read_variances(const double[:, ::1] variances, list items)
