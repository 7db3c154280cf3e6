cimport cython
from libc cimport math

@cython.final
cdef class Quaternion:
    cdef readonly double x, y, z, w

    cdef void set(self, double x, double y, double z, double w)
    cdef void set_rotation(self, double x, double y, double z)
    cdef void times(self, double x, double y, double z, double w)
    cdef double dot(self, double x, double y, double z, double w)
    cdef double part(self, Py_ssize_t axis)
    cdef double angle_over_sine(self)
