cimport cython

from augtrack_ros.tracking.association.life cimport Life
from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.association.tree cimport Search
from augtrack_ros.tracking.detection cimport Detection
from augtrack_ros.tracking.track cimport Track

cdef Py_ssize_t _PATIENCE
cdef double _HIDES, _HIDING_DOUBT, _AMID, _MERGED, _GROWN, _ABREAST, _PARTING

@cython.locals(
    search=Search, rival=Search, heir=Search, twin=Search, index=Py_ssize_t, is_wanted=bint,
    detection=Detection
)
cdef join_twins(list searches, Life life, long long stamp, Sensor sensor)

@cython.locals(each=Sensor)
cdef bint _may_be_one(Search search, Search rival, Life life, long long stamp, Sensor sensor)

@cython.locals(
    search=Search, rival=Search, index=Py_ssize_t, other=Py_ssize_t, detection=Detection
)
cdef explain_misses(list searches)

cdef void correct_merged(Search one, Search other, long long stamp, Sensor sensor)

@cython.locals(is_near=bint, detection=Detection)
cdef bint _is_between(Search missed, Search matched)

cdef bint _outranks(Track track, Track rival)
