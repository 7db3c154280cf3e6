# distutils: extra_compile_args = -O2
cimport cython

from augtrack_ros.tracking.association.life cimport Life
from augtrack_ros.tracking.association.matcher cimport Matcher
from augtrack_ros.tracking.association.motion cimport Motion
from augtrack_ros.tracking.association.names cimport Names
from augtrack_ros.tracking.association.rules cimport Rules
from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.detection cimport Detection, Detections
from augtrack_ros.tracking.track cimport Track

cdef double _GAP

@cython.final
cdef class Association:
    cdef readonly bint has_text_ids, has_labels, has_scores
    cdef object _config, _faults, _health, _marked
    cdef Life _life
    cdef Names _names
    cdef Rules _rules
    cdef Matcher _matcher
    cdef Py_ssize_t _max_tracks
    cdef bint _is_gated, _by_position

    @cython.locals(track=Track, sensor=Sensor)
    cpdef configure(self, config)

    @cython.locals(has_labels=bint, sensor=Sensor)
    cpdef match(
        self, Detections detections, long long stamp, Py_ssize_t number, double period,
        double timeout,
    )

    cpdef list show(self, long long stamp)

    @cython.locals(track=Track)
    cpdef release(self, long long stamp)

    @cython.locals(track=Track, state=Track, motion=Motion)
    cpdef mark(self)

    @cython.locals(track=Track, state=Track)
    cpdef _restore(self, list states, list sensors, tuple flags)

    cdef Sensor _sensor(self, Py_ssize_t number)

    @cython.locals(detection=Detection, track=Track, row=Py_ssize_t, nameless=list, newcomers=list)
    cdef list _follow_ids(self, Detections frame, long long stamp, Sensor sensor, bint may_start)

    cdef inline bint _is_reused(
        self, Track track, Detection detection, long long stamp, Sensor sensor
    ) except -1

    cdef inline int _follow_id(
        self, Track track, Detection detection, Detections frame, long long stamp, Sensor sensor
    ) except -1

    @cython.locals(detection=Detection)
    cdef _start_nameless(self, list nameless, long long stamp, Sensor sensor)

    @cython.locals(detection=Detection, track=Track, is_news=bint)
    cdef _follow_nameless(
        self, list nameless, Detections frame, bint has_labels, long long stamp, Sensor sensor
    )

    cdef inline bint _record(
        self, Track track, Detection detection, Detections frame, long long stamp, Sensor sensor
    ) except -1

    cdef _relabel(self, Track track, Detection detection)
    cdef _name(self, Track track, bint as_text)
    cdef list _within_limit(self, list newcomers, Sensor sensor, bint have_ids)
    cdef _watch(self, Detections frame, Py_ssize_t usable, Sensor sensor)
