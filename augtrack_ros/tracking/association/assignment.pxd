cimport cython

from augtrack_ros.tracking.association.tree cimport Search

cdef long long _STEPS, _STEPS_A_BIDDER, _SPARE

@cython.final
cdef class Lot:
    cdef Py_ssize_t owner, bidder, rank
    cdef double price, loss
    cdef long long turn

@cython.final
cdef class Assignment:
    cdef list _bidders, _lots, _reached
    cdef long long _steps, _turn

    @cython.locals(lot=Lot, bidder=Search, index=Py_ssize_t)
    cpdef bint solve(self, list bidders, Py_ssize_t size) except -1

    @cython.locals(lot=Lot, best=Py_ssize_t, rank=Py_ssize_t)
    cdef Py_ssize_t _best(self, Search bidder)

    @cython.locals(
        lot=Lot, end=Lot, owner=Search, left_out=Py_ssize_t, settled=Py_ssize_t, index=Py_ssize_t
    )
    cdef _displace(self, Py_ssize_t newcomer)

    @cython.locals(lot=Lot, cheapest=Lot, index=Py_ssize_t)
    cdef Lot _cheapest(self, Py_ssize_t first)

    @cython.locals(lot=Lot, bidder=Search, rank=Py_ssize_t)
    cdef _reach_from(self, Py_ssize_t index, double so_far)
