# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

cdef Py_ssize_t _WINDOW, _RUN, _QUICK_RUN
cdef double _BURST_INTERVAL, _SHORTEST_RATE, _QUICKER

@cython.final
cdef class PeriodEstimate:
    cdef readonly double period, usual_longest
    cdef readonly long long count
    cdef double slack
    cdef long long presumed_lost
    cdef bint is_due
    cdef Py_ssize_t held, used, quick_run
    cdef double[128] intervals, ordered, spans

    @cython.locals(frames=double)
    cpdef long long add(self, double interval, double pause) except *
    cdef void _append(self, double interval)
    @cython.locals(place=Py_ssize_t)
    cdef void _keep_newest(self, Py_ssize_t count)
    @cython.locals(usual=double)
    cdef void _estimate(self, double pause)
    cdef bint _has_slowed(self)
    @cython.locals(
        singles=Py_ssize_t, like_loss=bint, is_dense=bint, frames=double, fitting=double, ones=double,
        twos=double, total=double,
    )
    cdef bint _are_whole_multiples(self)
    cdef double _largest_catch_up(self, double period)
    cdef double _slope(self)
