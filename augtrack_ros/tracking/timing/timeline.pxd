cimport cython

from augtrack_ros.tracking.timing.clock cimport Clock

cdef double _LEAP, _BURST, _FRESHER
cdef Py_ssize_t _PATIENCE

@cython.final
cdef class Timeline:
    cdef readonly Clock clock
    cdef readonly dict clocks
    cdef readonly set unheard
    cdef readonly object newest, leap
    cdef readonly double skew, period
    cdef readonly bint is_uneven, is_burst
    cdef Clock _leader, _fastest
    cdef object _faults, _config, _instant, _unheard_since, _unheard_at
    cdef dict _delays
    cdef Py_ssize_t _even_run

    @cython.locals(clock=Clock)
    cpdef stamped(self, frame)
    cpdef order(self, frame)
    @cython.locals(interval=double)
    cdef _tick(self, Clock clock, nanoseconds)
