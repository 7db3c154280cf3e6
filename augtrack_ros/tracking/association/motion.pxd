cimport cython
from libc cimport math

from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.detection cimport Detection

cdef list _UNKNOWN
cdef double _TINY, _WIDEST, _FIRST_VELOCITY, _LEAST_WANDER, _MOST_WANDER, _LEAST_AGILITY
cdef double _MOST_AGILITY, _MANOEUVRE, _FIRST_NOISE, _LOG_BIAS, _SURPRISE, _SWERVE, _LEARNS
cdef double _EAGER, _QUICK, _SLOW

@cython.final
cdef class Motion:
    cdef double[3] position, velocity, error, trend, box
    cdef long long stamp, home_stamp
    cdef Py_ssize_t fixes, home, absences, twinned
    cdef double frame, wander, agility, xx, xv, vv, strength, merit
    cdef bint was_between
    cdef double[16] noise

    @cython.locals(other=Motion)
    cdef Motion copy(self, Sensor sensor)

    @cython.locals(own=double, unit=double)
    cdef double expect(self, long long stamp, Sensor sensor, double* place)

    @cython.locals(own=double, unit=double)
    cdef void correct(self, double* place, long long stamp, Sensor sensor, double doubt)

    cdef void remember(self, Detection detection, double doubt)
    cdef void _take_after(self, Sensor sensor)
    cdef double _frames(self, double seconds, Sensor sensor)
    cdef double _coasted(self, double frames)
    cdef void _advance(self, double frames, double seconds, double manoeuvre)
    cdef void _update(self, double of_position, double of_velocity, double spread)
    cdef void _learn_noise(self, Sensor sensor, double noise, double observed)
    @cython.locals(silence=double)
    cdef void _move_home(self, Sensor sensor, long long stamp)
