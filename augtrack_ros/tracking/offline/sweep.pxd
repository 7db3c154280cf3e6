cimport cython

from augtrack_ros.tracking.detection cimport Detections
from augtrack_ros.tracking.filters cimport rung_numbers as table
from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.reader cimport Reader
from augtrack_ros.tracking.filters.rungs cimport Rungs
from augtrack_ros.tracking.filters.sighting cimport Sighting
from augtrack_ros.tracking.filters.smoothing cimport Smoothing
from augtrack_ros.tracking.filters.unwrapping cimport Unwrapper
from augtrack_ros.tracking.track cimport Track

cdef int _TAKE, _HOLD, _JUMP
cdef Py_ssize_t _LEAD, _MATURE
cdef double _FADING, _SUREST

@cython.final
cdef class Knots:
    cdef public list stamps, numbers
    cdef readonly long long done
    cdef Py_ssize_t[3] _pinned
    cdef Reader _reader
    cdef Ladder _ahead, _both

    @cython.locals(later=Sighting)
    cpdef sweep(self, Channel channel, Py_ssize_t spared, Unwrapper unwrapper)
    cdef void _record(self, Ladder later, Ladder ladder, bint is_taken)
    @cython.locals(share=double)
    cdef void _weigh(self, Ladder ladder, Ladder lead, Rungs rungs)
    @cython.locals(value=cython.p_double)
    cdef void _tie(self, Channel channel, Sighting sighting)
    cdef _add(self, Sighting sighting, Unwrapper unwrapper)

cpdef run_forwards(
    Smoothing smoothing, Track track, Detections detections, list timing, long long needed_from
)
