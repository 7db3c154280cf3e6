cimport cython
from libc cimport math

from augtrack_ros.tracking.association.scores cimport Scores

cdef long long _NEVER, _MOST_PARTS, _LONGEST_COAST
cdef double _LONGEST, _MEMORY, _LONG_MEMORY, _FALSE_START_FADES

@cython.final
cdef class Mean:
    cdef double memory, value, count

    cdef void add(self, double value)
    cdef void add_scale(self, double value)

@cython.final
cdef class Scene:
    cdef Scores scores
    cdef Mean room, area, strays, births, missing, leaving, noise, agility, wander
    cdef Py_ssize_t deaths
    cdef double[3] flow
    cdef double scatter
    cdef double[6] edges

    @cython.locals(odds=double, misses=Py_ssize_t)
    cdef Py_ssize_t patience(self)

@cython.final
cdef class Sensor:
    cdef readonly Py_ssize_t number
    cdef int bit
    cdef Scene scene
    cdef readonly long long newest, frames, calls, timeout
    cdef readonly double false_starts
    cdef double period, frame_period
    cdef public bint is_stuck, has_identities, has_passed, names_tracks
    cdef dict labels
    cdef long long _stride, _gap, _last_gap, _regular, _parts, _usual_parts

    @cython.locals(is_first=bint)
    cdef void begin(self, long long stamp, Py_ssize_t count, double period, double timeout)

    cdef void finish(self, long long stamp)
    cdef double looks_since(self, long long stamp)

    @cython.locals(is_like=bint)
    cdef void _count_gap(self, Py_ssize_t count)
