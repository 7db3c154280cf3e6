cimport cython
from libc cimport math

from augtrack_ros.tracking.association.sensor cimport Sensor
from augtrack_ros.tracking.association.tree cimport Search, Tree
from augtrack_ros.tracking.detection cimport Detection

cdef Py_ssize_t _WITNESSES, _PROPOSERS
cdef double _FULL_VOTE, _QUORUM, _PROOF, _FREE, _UNEVEN, _MOST_TURN, _SHAPE_QUORUM, _SHAPE
cdef double _INFINITY

@cython.final
cdef class Move:
    cdef double x, y, shift_x, shift_y, zoom, turn

    cdef double along_x(self, Search search)
    cdef double along_y(self, Search search)

@cython.final
cdef class Drift:
    cdef list _witnesses
    cdef Move _trial, _best
    cdef double _room, _quorum, _most
    cdef bint _by_newcomers

    @cython.locals(witness=Search, search=Search)
    cdef bint follow(
        self, list searches, Tree tree, long long stamp, Sensor sensor, double reach
    ) except -1

    cdef bint _call_witnesses(self, list searches) except -1

    @cython.locals(search=Search, some=bint, is_kind=bint)
    cdef bint _gather(self, list searches) except -1

    cdef double _variance(self, Search witness)
    cdef double _ballot(self, double variance)

    @cython.locals(
        other=Search, furthest=Search, detection=Detection, rank=Py_ssize_t, second=Py_ssize_t
    )
    cdef void _try_moves(self, Search witness, Tree tree)

    @cython.locals(witness=Search, detection=Detection, rank=Py_ssize_t)
    cdef double _judge(self, Tree tree, double handicap)

    cdef void _carry(self, Search search, long long stamp, double period)
