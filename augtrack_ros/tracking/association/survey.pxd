cimport cython
from libc cimport math

from augtrack_ros.tracking.association.sensor cimport Scene, Sensor
from augtrack_ros.tracking.association.tree cimport Search, Tree
from augtrack_ros.tracking.detection cimport Detection

cdef Py_ssize_t _NEIGHBOUR, _FIRST_SURVEYS, _SAMPLE
cdef double _BOUNDLESS, _CHANCE, _FLOW_RATE, _SURE

@cython.locals(detection=Detection, other=Detection, turn=Py_ssize_t, within=Py_ssize_t)
cdef void measure_room(Sensor sensor, Tree tree, Search search)

cdef bint is_expected(Search search, Scene scene)

@cython.locals(search=Search, detection=Detection)
cdef void count_misses(Scene scene, list searches, list detections)

@cython.locals(search=Search)
cdef bint learn_motion(Sensor sensor, list searches, bint confirmed)
