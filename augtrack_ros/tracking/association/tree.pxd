cimport cython

from augtrack_ros.tracking.association.motion cimport Motion
from augtrack_ros.tracking.detection cimport Detection
from augtrack_ros.tracking.track cimport Track

cdef Py_ssize_t _CANDIDATES, _LEAF, _DEEPEST, _MOST_VISITS

@cython.final
cdef class Search:
    cdef Track track
    cdef Motion motion
    cdef Detection detection
    cdef bint is_matched, may_leap
    cdef double[3] place
    cdef double variance, misses, reach, distance, fit, doubt
    cdef public Py_ssize_t found, choice, partner
    cdef public Py_ssize_t[6] indices
    cdef public double[6] gains
    cdef double[6] distances, fits

    @cython.locals(rank=Py_ssize_t)
    cdef void keep(self, Py_ssize_t index, double distance)

@cython.final
cdef class Node:
    cdef Py_ssize_t axis, first, stop
    cdef double split
    cdef double[3] low, high

    cdef void cover(self, Detection detection)
    cdef bint halve(self)

@cython.final
cdef class Tree:
    cdef list detections, _nodes
    cdef Py_ssize_t _size, _visits
    cdef double _bound

    @cython.locals(root=Node, detection=Detection)
    cdef build(self, list detections)

    cdef void find(self, Search search, double reach)

    @cython.locals(node=Node)
    cdef Node _new_node(self)

    @cython.locals(
        lower=Node, upper=Node, middle=Py_ssize_t, other=Py_ssize_t, detection=Detection
    )
    cdef _split(self, Node node, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t depth)

    @cython.locals(detection=Detection, index=Py_ssize_t)
    cdef void _sort(self, Py_ssize_t first, Py_ssize_t stop)

    @cython.locals(node=Node, detection=Detection, side=Py_ssize_t, other=Py_ssize_t)
    cdef void _visit(self, Py_ssize_t index, Search search)
