cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.sighting cimport Sighting

cdef double _VOTE_RATE, _BENEFIT_OF_DOUBT, _LEAST_DIFFERENCE
cdef double _HOLD_MEMORY, _HELD_SHARE, _LONGEST_HOLD, _SAME_STEP
cdef double _STATED_FADING, _STATED_PRIOR, _DRIFT, _WIDEST
cdef Py_ssize_t _SETTLING

@cython.final
cdef class Pacing:
    cdef Py_ssize_t _votes
    cdef double _evidence

    cdef bint goes_by_count(self, History history, bint is_burst)
    cdef inline void _vote(self, Sighting first, Sighting middle, Sighting last)

@cython.final
cdef class Repeats:
    cdef bint is_holding, _was_repeated
    cdef double[3] value
    cdef long long stamp
    cdef Py_ssize_t _changes, _holds
    cdef double _share, _hold, _step

    @cython.locals(is_rounded=bint, is_held=bint, step=double, ratio=double)
    cdef bint is_stale(self, double* value, long long stamp)

@cython.final
cdef class StatedNoise:
    cdef Py_ssize_t _count
    cdef double _usual, _log, _weight, _stated, _seen, _products, _squares

    @cython.locals(known=Py_ssize_t)
    cdef double level(self, double* variance)
    cdef void learn(self, double* innovation)
