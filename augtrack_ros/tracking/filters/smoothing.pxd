# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection, Detections
from augtrack_ros.tracking.filters cimport cache_hints as cache
from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.channels cimport Channels
from augtrack_ros.tracking.filters.habits cimport Pacing, Repeats, StatedNoise
from augtrack_ros.tracking.filters.scheme cimport Moment, Scheme
from augtrack_ros.tracking.filters.sensors cimport Sensor, Sensors
from augtrack_ros.tracking.filters.sighting cimport Sighting
from augtrack_ros.tracking.filters.unwrapping cimport Unwrapper
from augtrack_ros.tracking.timing.timeline cimport Timeline
from augtrack_ros.tracking.track cimport Track

cdef double _LARGEST, _UNIT_TOLERANCE
cdef Py_ssize_t _CROWD

@cython.final
cdef class Quantity:
    cdef readonly Py_ssize_t axes
    cdef readonly list schemes
    cdef public Sensors sensors
    cdef Sensor sensor
    cdef bint _is_turn

    cdef inline bint add(
        self, Channel channel, double* value, double level, Scheme scheme, Moment moment
    ) except -1

@cython.final
cdef class Smoothing:
    cdef readonly Quantity position, orientation, size
    cdef readonly Moment moment
    cdef readonly object plan
    cdef readonly Py_ssize_t motion_order
    cdef object _faults
    cdef double _period, _gate_width
    cdef readonly bint all_adapt

    cdef inline Channels channels_of(self, Track track)
    @cython.locals(detection=Detection, track=Track, quantity=Quantity, seen=list)
    cpdef list absorb(
        self, Detections detections, list tracks, long long stamp, Timeline timeline,
        long long needed_from,
    )
    cpdef expect(self, Detections detections)
    @cython.locals(scheme=Scheme)
    cdef Channels take(self, Track track, Detection detection, Detections detections)
    cdef inline _expect(self, Quantity quantity, Py_ssize_t axes)
    cdef _configure_shared(self, Quantity quantity)
    cdef inline bint _take_position(
        self, Channels channels, Scheme scheme, Detection detection, bint is_stated
    ) except -1
    cdef inline bint _is_repeat(self, Channels channels, Detection detection) except -1
    @cython.locals(given=cython.p_double, newest=Sighting, is_box=bint)
    cdef _take_orientation(
        self, Channels channels, Scheme scheme, Detection detection, Py_ssize_t sides, bint is_fresh
    )
    @cython.locals(good=Py_ssize_t, absent=Py_ssize_t)
    cdef _take_size(self, Channels channels, Scheme scheme, Detection detection)

cdef inline bint _is_same(Sighting sighting, Detection detection)
