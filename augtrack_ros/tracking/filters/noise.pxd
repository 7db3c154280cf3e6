# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

cdef Py_ssize_t _SHORT, _LONG
cdef double _MEMORY, _LARGEST_RISE, _LONGEST_TAIL, _MOST_INERTIA, _INERTIA_FADING, _TICK, _LEAK, _QUICK

@cython.final
cdef class NoiseBound:
    cdef public Py_ssize_t axes, seen
    cdef public double[3] bound, tailed, inertia
    cdef double[3] _squares, _seconds, _fourths
    cdef double[2][3] _powers, _tails
    cdef double[9] _ages, _levels
    cdef double[3][9] _values

    cdef void add(self, double step, double level, double* value)
    cdef bint repeats(self)
    cpdef double total(self)
    cdef inline void _difference(self, Py_ssize_t first, Py_ssize_t stop)
    @cython.locals(sample=double)
    cdef inline void _average(self, Py_ssize_t which, Py_ssize_t points)
    @cython.locals(leaks=bint, most=double)
    cdef inline void _heed_quick_motion(self)
    cdef inline void _follow_inertia(self)

cdef list _zeros(Py_ssize_t count)
