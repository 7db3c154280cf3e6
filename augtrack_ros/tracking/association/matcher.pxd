cimport cython
from libc cimport math

from augtrack_ros.tracking.association cimport rivals, survey
from augtrack_ros.tracking.association.assignment cimport Assignment
from augtrack_ros.tracking.association.drift cimport Drift
from augtrack_ros.tracking.association.life cimport Life
from augtrack_ros.tracking.association.motion cimport Motion
from augtrack_ros.tracking.association.odds cimport Odds
from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.association.tree cimport Search, Tree
from augtrack_ros.tracking.detection cimport Detection, Detections
from augtrack_ros.tracking.track cimport Track

cdef double _LARGEST, _BOUNDLESS, _REACH, _LEAP, _LEAP_IN_ROOM, _LEAP_MISSES, _BOX_NOISE
cdef double _BOX_REACH, _FOREIGN, _FEW, _OVERLAP, _MERIT, _HIDDEN, _ASTRAY

@cython.final
cdef class Matcher:
    cdef double radius
    cdef Py_ssize_t refused, _sides
    cdef object returns, _faults
    cdef Tree _tree, _rest
    cdef Odds _odds
    cdef Drift _drift
    cdef Assignment _assignment
    cdef list _searches
    cdef Search _probe

    @cython.locals(search=Search, reach=double, has_edges=bint, is_news=bint)
    cdef match(
        self, list nameless, Detections frame, bint has_labels, Life life, long long stamp,
        Sensor sensor,
    )

    @cython.locals(track=Track, motion=Motion)
    cdef follow(self, Detection detection, long long stamp, Sensor sensor)

    @cython.locals(detection=Detection)
    cdef _read(self, list nameless, Detections frame, Sensor sensor)

    @cython.locals(track=Track, search=Search, count=Py_ssize_t)
    cdef _expect(self, Life life, long long stamp, Sensor sensor)

    @cython.locals(search=Search, detection=Detection, rank=Py_ssize_t)
    cdef _first_round(self)

    @cython.locals(detection=Detection, index=Py_ssize_t)
    cdef list _leftovers(self)

    @cython.locals(
        other=Detection, rank=Py_ssize_t, is_held=bint, is_ahead=bint, is_better=bint, is_same=bint
    )
    cdef bint _is_duplicate(self, Detection detection, Py_ssize_t index)

    @cython.locals(search=Search, reach=double, leaps=bint, is_young=bint)
    cdef _second_round(self, list left, Sensor sensor)

    @cython.locals(detection=Detection, rank=Py_ssize_t, is_trusted=bint)
    cdef _keep_to_radius(self, Search search, list left, Sensor sensor)

    @cython.locals(search=Search, index=Py_ssize_t, rank=Py_ssize_t)
    cdef _assign(self, Tree tree)

    @cython.locals(search=Search, motion=Motion, detection=Detection)
    cdef _correct(self, long long stamp, Sensor sensor)

@cython.locals(track=Track, is_far=bint)
cdef bint _is_doubtful_return(Search search)

cdef double _misses(Track track, Motion motion, long long stamp, Sensor sensor)

@cython.locals(axis=Py_ssize_t)
cdef double _overlap(Detection one, Detection other, Py_ssize_t sides)
