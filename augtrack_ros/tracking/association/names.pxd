cimport cython

from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.detection cimport Detection, Detections
from augtrack_ros.tracking.track cimport Track

@cython.final
cdef class Names:
    cdef bint has_text, has_labels
    cdef object _faults
    cdef dict _given, _made
    cdef long long _next_id, _turn

    @cython.locals(track=Track)
    cdef hold(self, list tracks)

    @cython.locals(
        track=Track, detection=Detection, row=Py_ssize_t, is_automatic=bint, is_named=bint,
        is_done=bint
    )
    cdef match(self, Detections frame, list tracks, long long stamp, Sensor sensor, str association)

    @cython.locals(other=Track)
    cdef give(self, Track track, name, Sensor sensor)

    cdef make_up(self, Track track, bint as_text)
    cdef exchange(self, Track one, Track other)
    cdef release(self, Track track)

    @cython.locals(is_number=bint)
    cdef _set(self, Track track, name)

    cdef bint _claim(self, Detection detection, Track track, Sensor sensor)

    @cython.locals(track=Track, detection=Detection, row=Py_ssize_t, name=object)
    cdef _match_rest(self, Detections frame, long long stamp, Sensor sensor, bint is_auto)

    @cython.locals(track=Track, detection=Detection, row=Py_ssize_t)
    cdef _unname(self, Detections frame, set labels, Sensor sensor)

    @cython.locals(track=Track, detection=Detection, row=Py_ssize_t, entry=tuple)
    cdef _drop_repeats(self, Detections frame, set repeated)

@cython.locals(detection=Detection, row=Py_ssize_t)
cdef bint _has_identities(Detections frame) except -1
