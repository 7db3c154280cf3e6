# distutils: extra_compile_args = -O2
cimport cython

from augtrack_ros.tracking.filters.fixed cimport FixedFilter
from augtrack_ros.tracking.filters.gate cimport Gate
from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.noise cimport NoiseBound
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
    cdef filter(self, Moment moment)
    cdef start_again(self)
    cdef _forget(self)
    cdef inline void _measure(self, Sighting sighting)
    @cython.locals(each=FixedFilter, state=FixedState, old=FixedState, unit=double)
    cdef inline _predict(self, Sighting sighting, Sighting before)
    @cython.locals(each=FixedFilter, state=FixedState, old=FixedState)
    cdef inline _correct(self, Sighting sighting, Sighting before)
    @cython.locals(each=FixedFilter, state=FixedState)
    cdef _begin(self, Sighting sighting)
    cdef inline _equip(self, Sighting sighting)
    @cython.locals(back=Py_ssize_t)
    cdef _adopt(self, Scheme scheme)
