cimport cython

from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.habits cimport Pacing, Repeats, StatedNoise
from augtrack_ros.tracking.filters.scheme cimport Scheme
from augtrack_ros.tracking.filters.unwrapping cimport Unwrapper

@cython.final
cdef class Channels:
    cdef readonly Channel position, orientation, size
    cdef Pacing pacing
    cdef Repeats repeats
    cdef Py_ssize_t row
    cdef long long row_mark
    cdef StatedNoise stated
    cdef readonly Unwrapper unwrapper
    cdef double[2] whole_speed
    cdef Py_ssize_t looks
    cdef double offset, roughness
