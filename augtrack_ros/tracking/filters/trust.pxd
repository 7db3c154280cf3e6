cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.rungs cimport Rungs

cdef Py_ssize_t _HORIZONS
cdef double _SHORTEST, _FADING, _OVERDUE, _PRIOR, _DECLINE, _BENEFIT

@cython.final
cdef class Trust:
    cdef double _now, _next
    cdef double[8] _due, _span
    cdef double[8][3] _origins, _moves, _products, _squares

    cdef void note(self, double now, double* value, Ladder ladder, Rungs rungs, Estimate room)
    @cython.locals(trust=double, best_case=double, shorter=double)
    cdef double share(self, double seconds, Ladder ladder, double* noise, double* move)
    cdef inline void _settle(self, Py_ssize_t horizon, double* value, Py_ssize_t axes)
