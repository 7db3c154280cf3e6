cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection

cdef double _WEAK, _LEAST_USUAL, _FADES, _WILD, _LARGEST

@cython.final
cdef class Scores:
    cdef double lowest, highest, _squares, _cubes
    cdef bint is_all_weak

    @cython.locals(detection=Detection, is_junk=bint)
    cdef rate(self, list detections)

    @cython.locals(detection=Detection)
    cdef double _learn(self, list detections, double floor)
