# distutils: extra_compile_args = -O2
cimport cython

from augtrack_ros.tracking.filters.sighting cimport Sighting

cdef int _JUMP
cdef Py_ssize_t _SHALLOWEST, _DEEPEST
cdef long long _LATE_FOR, _LEAST_WAIT

@cython.final
cdef class History:
    cdef list _ring
    cdef Py_ssize_t _newest
    cdef public Py_ssize_t count
    cdef public bint by_count
    cdef long long _latest, _lateness, _late_until

    cpdef Sighting at(self, Py_ssize_t back)
    cdef double since(self, Sighting sighting, long long stamp, double skew)
    @cython.locals(later=Py_ssize_t)
    cpdef Py_ssize_t newer_than(self, long long stamp)
    @cython.locals(later=Py_ssize_t)
    cdef Py_ssize_t make_room(
        self, long long stamp, long long newest, long long needed_from
    ) except -2
    cpdef retract(self, long long stamp)
    @cython.locals(is_spare=bint)
    cdef inline int _turn(self, long long needed_from, Py_ssize_t later) except -1
    cdef _remove(self, Py_ssize_t back)
