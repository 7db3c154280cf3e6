# distutils: extra_compile_args = -O3 -fno-tree-vectorize -ftree-slp-vectorize
cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.sighting cimport Covariances, FixedState, Sighting
from augtrack_ros.tracking.filters.steps cimport Step, Steps

cdef extern from *:
    ctypedef double* unshared "double* __restrict__"

cdef int _HOLD, _JUMP
cdef double _LEAST_CURVE

@cython.final
cdef class FixedFilter:
    cdef readonly object axes, recovery
    cdef public FixedFilter other
    cdef bint _at_rest, _is_read
    cdef Steps _steps
    cdef Step _step
    cdef FixedState _moved
    cdef Py_ssize_t _width, _order, _motion, _settling_hits, _blocks
    cdef Py_ssize_t[3] _axes, _starts
    cdef double _period, _pole, _steady_spread
    cdef double[12] _fixed_gain, _kept, _unknown, _gain
    cdef double[24] _row
    cdef double[156] _first, _entering

    @cython.locals(pairs=cython.p_double)
    cdef int begin(self, Sighting sighting, FixedState state, bint is_first) except -1
    @cython.locals(step=Step, is_even=bint, slack=double)
    cdef double predict(
        self, Sighting sighting, FixedState state, Sighting before, FixedState old, double* spreads
    ) except -1
    cdef int correct(
        self, Sighting sighting, FixedState state, Sighting before, FixedState old
    ) except -1
    @cython.locals(step=Step)
    cdef int read(
        self, Sighting sighting, FixedState state, double seconds, Estimate estimate
    ) except -1
    cdef inline Step _over(self, double seconds)
    cdef inline void _move(self, double* matrix, FixedState old, FixedState new)
    cdef inline void _apply(self, double* gain, Sighting sighting, FixedState state)
    cdef inline void _clean(self, Sighting sighting, FixedState state)
    @cython.locals(pairs=cython.p_double)
    cdef inline double _spread(self, FixedState state, Py_ssize_t which)
    @cython.locals(pairs=cython.p_double, new=cython.p_double)
    cdef int _predict_disturbed(
        self, FixedState state, Sighting before, FixedState old, Step step
    ) except -1
    @cython.locals(pairs=cython.p_double, given=cython.p_double, is_curve=bint, is_kept=bint)
    cdef void _leave_fixed_gain(self, Sighting sighting, FixedState state, bint is_calmed)
    cdef double* _pairs(self, FixedState state)
    cdef double _squared(self, FixedState state, Py_ssize_t at)
    cdef double _noise(self, Sighting sighting)
    cdef inline double _curved_for(self, Sighting sighting)
    cdef inline bint _is_doubtful(self, Sighting sighting, FixedState state, double seconds)
    @cython.locals(pairs=cython.p_double)
    cdef void _shift(self, Sighting sighting, FixedState state)
    @cython.locals(cross=cython.p_double)
    cdef void _update(self, double* pairs, double level)
    @cython.locals(pairs=cython.p_double)
    cdef inline double _variance(self, FixedState state, Step step, Py_ssize_t row)

cdef inline Py_ssize_t _at(Py_ssize_t row, Py_ssize_t column)
cdef inline Covariances _covariances(FixedState state)
cdef inline void _multiply(
    Py_ssize_t order, Py_ssize_t axes, double* matrix, double* old, unshared new
)
cdef inline void _carry(Py_ssize_t order, Step step, double* old, unshared half, unshared new)
cdef inline void _joseph(
    Py_ssize_t order, double modelled, double from_noise, unshared cross, unshared gain,
    unshared pairs,
)
