cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.channels cimport Channels
from augtrack_ros.tracking.filters.quaternion cimport Quaternion
from augtrack_ros.tracking.filters.reader cimport Reader

cdef double _SMALLEST_BOX, _STILL_EDGE, _CLEAR, _SUDDEN

@cython.final
cdef class Readout:
    cdef readonly Reader position, orientation, size
    cdef long long mark
    cdef Quaternion quaternion, _unturned
    cdef public bint has_orientations, has_sizes

    @cython.locals(reader=Reader)
    cpdef void aim(self, long long stamp, double skew, double reach, bint is_present)
    @cython.locals(channels=Channels)
    cpdef note_rows(self, list seen)
    cdef int read(self, Channels channels) except -1
    cdef void _keep_a_size(self)
    @cython.locals(stood=bint)
    cdef void _follow_whole_edge(self, Channels channels, Py_ssize_t side)
