cimport cython
from libc cimport math

from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.noise cimport NoiseBound
from augtrack_ros.tracking.filters.scheme cimport Moment

cdef Py_ssize_t _SAMPLED
cdef double _PATIENCE, _MEMORY, _UNTRIED, _WORST

@cython.final
cdef class Sample:
    cdef Channel channel
    cdef NoiseBound noise
    cdef long long stamp

@cython.final
cdef class Sensor:
    cdef double level, mean_log
    cdef bint shares, has_room
    cdef Py_ssize_t bounds
    cdef list _samples
    cdef Channel _candidate

    @cython.locals(sample=Sample)
    cdef void offer(self, Channel channel)
    @cython.locals(sample=Sample, place=Py_ssize_t)
    cdef measure(self, Moment moment)

@cython.final
cdef class Sensors:
    cdef list _sensors

    cdef Sensor numbered(self, Py_ssize_t number)
    cdef meet(self, Py_ssize_t one, Py_ssize_t other)
    @cython.locals(sensor=Sensor, best=double)
    cdef measure(self, Moment moment)

cdef bint _is_less(Channel one, Channel other)
