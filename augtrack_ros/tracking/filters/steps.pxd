cimport cython
from libc cimport math

cdef double _STAMP_ROUNDING, _DAMPING
cdef Py_ssize_t _KEPT

# A design has at most 12 states, of which 7 are motion.
@cython.final
cdef class Step:
    cdef double seconds, variance, rate_variance
    cdef bint is_regular
    cdef double[144] transition, damped, process_noise

@cython.final
cdef class Steps:
    cdef list _kept
    cdef Py_ssize_t _oldest, _order, _motion, _jitter, _turn
    cdef double _period, _turn_rate, _tone, _pole, _tolerance
    cdef double[144] _steady_noise
    cdef double[2016] _noise_terms

    @cython.locals(step=Step, back=Py_ssize_t)
    cdef Step over(self, double seconds)
    @cython.locals(at=Py_ssize_t, powers=Py_ssize_t, power=Py_ssize_t)
    cdef void _make(self, Step step, double seconds)
    cdef void _set_motion(self, double* matrix, double seconds)
    cdef void _set_interference(self, double* matrix, double seconds, double frames)

@cython.locals(index=Py_ssize_t)
cdef double _turned(Py_ssize_t power, double angle)
