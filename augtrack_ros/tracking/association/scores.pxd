cimport cython
from libc cimport math

from augtrack_ros.tracking.detection cimport Detection

cdef double _WEAK, _LEAST_USUAL, _LARGEST_LOGIT, _LOGIT, _FADES, _WILD, _LARGEST, _MOST_CLASSES

@cython.final
cdef class Level:
    cdef double usual, _squares, _cubes, _most
    cdef long long _turn

    cdef void add(self, double height, long long turn)

@cython.final
cdef class Scores:
    cdef bint is_all_weak
    cdef double _lowest, _highest
    cdef Level _level
    cdef dict _classes
    cdef long long _turn

    @cython.locals(
        detection=Detection, usual=double, is_probability=bint, is_share=bint, is_telling=bint
    )
    cdef rate(self, list detections, bint has_labels)

    @cython.locals(level=Level)
    cdef Level _of_class(self, label)
