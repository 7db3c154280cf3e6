cimport cython
from libc cimport math

cdef Py_ssize_t _WANDERING
cdef double _WANDER_DECAY, _LONGEST_SERIES

@cython.final
cdef class Move:
    cdef double ahead, bend, keep, push, pull, stay

    cdef void set_for(self, Py_ssize_t rung, double seconds, double turn, double unit)
    cdef inline void _set_curve(self, double seconds, double turn)

@cython.final
cdef class Rungs:
    cdef public Py_ssize_t axes
    cdef public double period, turn, wander_cost
    cdef Move move
    cdef double[10] drives, inverse
