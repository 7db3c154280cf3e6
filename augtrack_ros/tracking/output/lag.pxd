cimport cython

from augtrack_ros.tracking.association.stage cimport Association
from augtrack_ros.tracking.filters.smoothing cimport Smoothing
from augtrack_ros.tracking.output.readout cimport Readout

cdef Py_ssize_t _LONGEST_SMOOTHING
cdef double _OVERDUE

@cython.final
cdef class Instant:
    cdef readonly object frame
    cdef object tracks
    cdef list seen, shown
    cdef long long stamp, era
    cdef double skew

@cython.final
cdef class Lag:
    cdef public Smoothing smoothing
    cdef Association _association
    cdef object _waiting, _unread, _published
    cdef Readout _readout
    cdef list _shown
    cdef long long _era, _published_era
    cdef Py_ssize_t _lag, _held, _read_after
    cdef double _period

    @cython.locals(instant=Instant)
    cpdef long long oldest_unread(self, long long stamp)
    @cython.locals(instant=Instant)
    cpdef long long needed_from(self, long long stamp)
    @cython.locals(due=Instant)
    cpdef push(self, frame, list seen, double skew, bint can_predict)
    @cython.locals(instant=Instant)
    cdef _read_next(self)
    cdef _read(self, Instant instant)
    cdef _tracks(self, list shown)
    cdef _release(self, Instant instant)
