# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

from augtrack_ros.tracking.filters cimport rung_numbers as table
from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.sighting cimport Sighting

cdef int _HOLD, _JUMP
cdef Py_ssize_t _MEMORY, _TOO_FEW
cdef double _WANDER, _LEASH, _SOUND, _SURE_STEPS, _UNKNOWN_VARIANCE

@cython.final
cdef class Reader:
    cdef long long stamp
    cdef double skew, reach
    cdef bint is_present
    cdef readonly Estimate estimate
    cdef double[3] move
    cdef Sighting anchor, last
    cdef Estimate _forecast
    cdef Py_ssize_t _anchor_back, _last_back

    cpdef void aim(self, long long stamp, double skew, double reach, bint is_present)
    cpdef bint read(self, Channel channel) except -1
    @cython.locals(youth=double, floor=double, noisiest=double)
    cdef void mix(self, Channel channel, Ladder then, Ladder newest, Sighting last)
    cdef void stop_at(self, double share)
    @cython.locals(back=Py_ssize_t, is_apart=bint)
    cdef inline void _locate(self, History history)
    @cython.locals(back=Py_ssize_t)
    cdef void _smooth(self, Channel channel, Ladder then, Ladder newest)
    @cython.locals(noise=cython.p_double, share=double)
    cdef void _predict(self, Channel channel, Ladder ladder, double seconds)
    @cython.locals(back=Py_ssize_t)
    cdef double _steadiness(self, Channel channel, Ladder ladder)
    cdef inline int _read_fixed(self, Channel channel, Sighting last, Estimate estimate) except -1
    cdef void tie(self, Channel channel, Sighting own, Ladder newest)

cdef double _speed(Ladder ladder, Sighting sighting)
