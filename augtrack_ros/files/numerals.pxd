cimport cython
from libc cimport math

cimport augtrack_ros.messages.cdr.c_scalars as scalars

cdef int DIGITS, LEAST_PLAIN, MOST_POWER, ZERO, POINT, MINUS, PLUS, EXPONENT, NEWLINE


@cython.final
cdef class _Page:
    cdef bytearray letters
    cdef Py_ssize_t length
    cdef int[14] digits
    cdef bytes scales

    @cython.locals(data="const unsigned char*")
    cpdef fill(self, bytes values, Py_ssize_t rows, Py_ssize_t columns, int separator)
    cdef inline void _put(self, unsigned char letter)
    cdef inline double _scale(self, int power)
    cdef void _number(self, double value)
    @cython.locals(power=int)
    cdef void _positive(self, double value)
    @cython.locals(count=int)
    cdef int _split(self, long long whole)
    @cython.locals(place=int)
    cdef void _plain(self, int count, int power)
