# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

from augtrack_ros.tracking.filters cimport rung_numbers as table
from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.rungs cimport Rungs

cdef double _STIRRING, _STILL

@cython.final
cdef class Hindsight:
    cdef Rungs _rungs
    cdef Py_ssize_t _count
    cdef Py_ssize_t[10] _chosen
    cdef double[10][3][3] _asked
    cdef double[10] _xx, _xv, _xa, _vv, _va, _aa

    @cython.locals(at=Py_ssize_t)
    cdef void begin(self, Ladder newest)
    @cython.locals(asked=cython.p_double)
    cdef void take(self, Ladder ladder, double* value, double level)
    @cython.locals(asked=cython.p_double)
    cdef void step_back(self, Ladder before, double seconds)
    @cython.locals(asked=cython.p_double, moving=double)
    cdef void mix(self, Ladder then, Ladder newest, double* floors, Estimate estimate)
    @cython.locals(asked=cython.p_double)
    cdef inline void _step_straight_back(self, Py_ssize_t at, double seconds)
    cdef inline double _information(self, Py_ssize_t at, double x, double v, double a)
