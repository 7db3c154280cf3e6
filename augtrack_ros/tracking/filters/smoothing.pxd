cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection, Detections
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
        self, Channel channel, double* value, double level, Py_ssize_t design, Moment moment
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

    cdef Channels channels_of(self, Track track)
    @cython.locals(detection=Detection, track=Track, is_crowd=bint, quantity=Quantity, seen=list)
    cpdef list absorb(
        self, Detections detections, list tracks, long long stamp, Timeline timeline,
        long long needed_from,
    )
    cpdef expect(self, Detections detections)
    cdef Channels take(self, Track track, Detection detection, Detections detections)
    cdef inline _expect(self, Quantity quantity, Py_ssize_t axes)
    cdef _configure_shared(self, Quantity quantity)
    @cython.locals(channels=Channels, scheme=Scheme)
    cdef inline bint _take_position(self, Track track, Detection detection, bint is_stated) except -1
    cdef inline bint _is_repeat(self, Channels channels, Detection detection) except -1
    @cython.locals(channels=Channels, given=cython.p_double, newest=Sighting, is_box=bint)
    cdef _take_orientation(self, Track track, Detection detection, Py_ssize_t sides, bint is_fresh)
    @cython.locals(channels=Channels, good=Py_ssize_t, absent=Py_ssize_t)
    cdef _take_size(self, Track track, Detection detection)

cdef inline bint _is_same(Sighting sighting, Detection detection)
