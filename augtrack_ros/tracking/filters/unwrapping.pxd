cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.quaternion cimport Quaternion
from augtrack_ros.tracking.filters.sighting cimport Sighting

cdef int _HOLD, _TURNS_TO_BELIEVE
cdef double _SPIN_FADING, _LONGEST_SPIN, _COS_EIGHTH, _HALF_ROOT, _EXACT_FLIP

@cython.final
cdef class Unwrapper:
    cdef Quaternion given, _expected, _turn
    cdef Sighting _base
    cdef double[3] value, _spin, _sides
    cdef double _watched
    cdef int _turns
    cdef bint _was_held

    @cython.locals(is_turned=bint)
    cdef bint take(self, Sighting newest, long long stamp, double* size, Py_ssize_t sides)
    cdef void anchor(self, Sighting sighting)
    cdef Quaternion read(self, double* angles, Sighting anchor, Sighting last)
    cdef Quaternion orientation(self, double* angles, Sighting base)
    cdef void _move_base(self, Sighting newest)
    @cython.locals(anchor=cython.p_double)
    cdef void _stay_beside(self, Sighting outlier)
    @cython.locals(about=Py_ssize_t, one=Py_ssize_t, other=Py_ssize_t)
    cdef bint _turn_back(self, double* size, Py_ssize_t sides, double spans)
    cdef double _unexplained(self, double sine, double spans)

cdef void _set_anchor(Sighting sighting, Quaternion turn, double sign)
