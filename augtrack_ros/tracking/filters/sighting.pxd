cimport cython

from augtrack_ros.tracking.filters.ladder cimport Ladder

@cython.final
cdef class Covariances:
    cdef public double[156] pairs

@cython.final
cdef class FixedState:
    cdef public FixedState other
    cdef public Covariances covariances
    cdef public Py_ssize_t unsettled
    cdef public double[36] states

@cython.final
cdef class Sighting:
    cdef public Ladder ladder
    cdef public FixedState fixed
    cdef public long long stamp
    cdef public double skew, level, step, age
    cdef public int sensor, order, verdict, run
    cdef public bint is_believed
    cdef public Py_ssize_t hits, samples
    cdef public double[3] value, clean, innovation, noise
    cdef public double[4] anchor

cdef list _zeros(Py_ssize_t count)
