cimport cython

from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.detection cimport Detection
from augtrack_ros.tracking.track cimport Track

cdef long long _NEVER, _FOREVER
cdef double _TRIAL, _PROOF, _MOST_EVIDENCE, _LEAST_EVIDENCE, _COAST_EVIDENCE

@cython.final
cdef class Life:
    cdef list tracks, sensors, _timeouts
    cdef Py_ssize_t living
    cdef long long followed, last_end, _first_end, _next_check, _next_serial
    cdef long long _confirm_hits, _coast

    cdef void reconsider(self)

    @cython.locals(track=Track)
    cdef hold(self, list tracks, list sensors)

    @cython.locals(track=Track)
    cdef Track start(self, long long stamp)

    cdef void believe(self, Track track)

    @cython.locals(evidence=double, is_proven=bint)
    cdef bint weigh(self, Track track, Detection detection)

    @cython.locals(track=Track, sensor=Sensor)
    cdef expire(self, long long stamp, bint has_looked)

    cdef void end(self, Track track, long long stamp)

    @cython.locals(track=Track, is_due=bint)
    cdef list show(self, long long stamp)

    @cython.locals(track=Track)
    cdef list release(self, long long stamp)

    @cython.locals(last=Sensor, sensor=Sensor)
    cdef Sensor last_to_see(self, Track track)

    cdef bint _coasts(self, Track track, long long stamp)

    @cython.locals(sensor=Sensor, seen=cython.longlong, patience=double)
    cdef bint _is_in_sight(self, Track track, long long stamp)

    @cython.locals(sensor=Sensor, seen=cython.longlong, deadline=cython.longlong, is_doubted=bint)
    cdef long long _deadline(self, Track track)

    @cython.locals(own=cython.longlong)
    cdef long long _timeout(self, Track track, Sensor sensor)
