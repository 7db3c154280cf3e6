# distutils: extra_compile_args = -O2
cimport cython

from augtrack_ros.tracking.filters.gate cimport Gate
from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.noise cimport NoiseBound
from augtrack_ros.tracking.filters.rungs cimport Rungs
from augtrack_ros.tracking.filters.scheme cimport Moment, Scheme
from augtrack_ros.tracking.filters.sighting cimport FixedState, Sighting
from augtrack_ros.tracking.filters.trust cimport Trust

cdef int _TAKE, _HOLD, _JUMP, _FIRST
cdef Py_ssize_t _REWIND

@cython.final
cdef class Channel:
    cdef readonly Scheme scheme
    cdef readonly History history
    cdef readonly NoiseBound noise
    cdef readonly Sighting added
    cdef Trust trust
    cdef Gate _gate
    cdef Py_ssize_t _back
    cdef long long _stamp
    cdef double _skew
    cdef int _order

    cdef bint add(self, double* value, double level, Scheme scheme, Moment moment) except -1
    @cython.locals(back=Py_ssize_t, is_news=bint)
    cdef int filter(self, Moment moment) except -1
    cdef start_again(self)
    cdef _forget(self)
    cdef inline void _measure(self, Sighting sighting)
    cdef inline Py_ssize_t _filter(
        self, Sighting sighting, Py_ssize_t back, Scheme scheme, Moment moment
    ) except -2
    @cython.locals(slack=double)
    cdef inline int _predict(self, Sighting sighting, Sighting before, Scheme scheme) except -1
    cdef inline int _correct(self, Sighting sighting, Sighting before, Scheme scheme) except -1
    cdef _begin(self, Sighting sighting)
    cdef inline int _equip(self, Sighting sighting) except -1
    @cython.locals(back=Py_ssize_t)
    cdef _adopt(self, Scheme scheme)

@cython.locals(unit=double)
cdef void _predict_ladder(
    Sighting sighting, Ladder ladder, Sighting before, Ladder earlier, Scheme scheme
)
cdef void _correct_ladder(
    Sighting sighting, Ladder ladder, Ladder earlier, NoiseBound noise, Rungs rungs
)
