cimport cython
from libc cimport math

from augtrack_ros.tracking.filters cimport rung_numbers as table
from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.channels cimport Channels
from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.reader cimport Reader
from augtrack_ros.tracking.track cimport Track

cdef int _HOLD
cdef Py_ssize_t _LEAST_LOOKS
cdef double _MEMORY

@cython.final
cdef class Misfit:
    cdef Reader _reader

    @cython.locals(track=Track, channels=Channels)
    cpdef list measure(self, list tracks, Py_ssize_t lag)
    @cython.locals(track=Track, channels=Channels)
    cpdef list nearest_rungs(self, list tracks)
    cdef double _offset(self, Channel channel, Py_ssize_t back)

cdef double _roughness(History history)
@cython.locals(best=Py_ssize_t)
cdef Py_ssize_t _nearest(Ladder ladder, Channel channel)
