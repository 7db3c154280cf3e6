cimport cython
from libc cimport math

from augtrack_ros.tracking.association.sensor cimport Scene
from augtrack_ros.tracking.association.tree cimport Search
from augtrack_ros.tracking.detection cimport Detection

cdef double _TWO_PI, _MISSED, _NEWCOMERS, _WIDEST_SCENE, _FREEDOM, _UNSEEN_FREEDOM, _FAR
cdef double _FIRST_LEAP, _LATER_LEAP, _LEAP_CLUTTER, _OTHER_CLASS, _SCORE_CHANGE, _WEAKNESS
cdef double _SAME_SIZE, _SAME_EDGE, _CENTRE, _EXPLAINED, _BOX_STALE, _BOX_YOUTH, _EDGE_WEIGHT
cdef double _EDGE_WIDTH, _FIRST_EDGE, _EDGE_RATE, _WEAK_DOUBT, _DIM, _RESHAPED, _SEEN_AGAIN
cdef double _FADING, _UNPROVEN, _YOUTH, _GROWN_UP, _ANOTHER_SENSOR, _CLEAN_SUPPORT
cdef double _CLUTTERED_SUPPORT, _CLUTTERED, _RARE, _FEW

@cython.final
cdef class Odds:
    cdef Scene _scene
    cdef bint _has_labels, _has_edges
    cdef double _density, _far, birth, _most, _wary, _miss

    cdef void begin(self, Scene scene, Py_ssize_t count, bint has_labels, bint has_edges)

    @cython.locals(detection=Detection, rank=Py_ssize_t)
    cdef weigh(self, Search search, list detections)

    @cython.locals(detection=Detection, rank=Py_ssize_t)
    cdef weigh_leaps(self, Search search, list detections)

    @cython.locals(lack=double, detection=Detection)
    cdef double doubt(self, Search search)
    @cython.locals(support=double)
    cdef double support(self, Search search)

    @cython.locals(usual=double, edge=Py_ssize_t)
    cdef void learn_edges(self, Search search)

    cdef double _strays_within(self, double variance)
    cdef double _nearness(self, Search search, Detection detection, double distance)

    @cython.locals(usual=double, edge=Py_ssize_t)
    cdef double _likeness(self, Search search, Detection detection)

    cdef double _edge_error(self, Search search, Detection detection, Py_ssize_t edge)

    cdef double _prior(self, Search search)
