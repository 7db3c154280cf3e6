cimport cython

@cython.final
cdef class Estimate:
    cdef public double[3] value, rate, acceleration, variance, rate_variance

    cdef void clear(self, double variance)
