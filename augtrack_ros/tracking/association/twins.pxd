cimport cython

from augtrack_ros.tracking.association.life cimport Life
from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.association.tree cimport Search
from augtrack_ros.tracking.detection cimport Detection
from augtrack_ros.tracking.track cimport Track

cdef Py_ssize_t _PATIENCE
cdef double _PARTING

@cython.locals(
    search=Search, rival=Search, heir=Search, twin=Search, index=Py_ssize_t, is_wanted=bint,
    detection=Detection
)
cdef join(list searches, Life life, long long stamp, Sensor sensor)

@cython.locals(each=Sensor)
cdef bint _may_be_one(Search search, Search rival, Life life, long long stamp, Sensor sensor)

cdef bint _outranks(Track track, Track rival)
