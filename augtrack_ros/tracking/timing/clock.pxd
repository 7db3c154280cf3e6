cimport cython

from augtrack_ros.tracking.timing.period cimport PeriodEstimate

cdef double _JITTER
cdef Py_ssize_t _LATE_RUN

@cython.final
cdef class Clock:
    cdef public object stamp, first_late
    cdef public Py_ssize_t number, frames
    cdef public double period, timeout, lateness
    cdef readonly PeriodEstimate estimate
    cdef object _faults, _config
    cdef Py_ssize_t _late_run, _zeros
    cdef bint _mismatched
    cdef double _counted_period, _measured

    cdef restamped(self, frame)
    cdef double tick(self, double interval) except? -1
    cdef _follow_estimate(self)
    @cython.locals(period=double, timeout=double)
    cdef _set_timeout(self)
