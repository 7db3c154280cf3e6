cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.rungs cimport Rungs

cdef Py_ssize_t _HORIZONS
cdef double _SHORTEST, _FADING, _OVERDUE, _CAUTION, _NOISE_SHORTFALL, _RIPE

@cython.final
cdef class Trust:
    cdef double _now, _next
    cdef double[8] _due, _span, _weights
    cdef double[8][3] _origins, _moves, _products, _squares

    @cython.locals(is_due=bint, ripeness=double)
    cdef void note(self, double now, double* value, Ladder ladder, Rungs rungs, Estimate room)
    @cython.locals(trust=double, shorter=double, carried=double, guess=double)
    cdef double share(
        self, double seconds, double unit, double* noise, double* move, double* variance
    )
    @cython.locals(products=cython.p_double, squares=cython.p_double)
    cdef inline void _settle(self, Py_ssize_t horizon, double* value, Py_ssize_t axes)
