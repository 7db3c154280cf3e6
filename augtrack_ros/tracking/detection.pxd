cimport cython

cdef Py_ssize_t _SPARE

@cython.final
cdef class Detection:
    cdef public Py_ssize_t row
    cdef public bint is_usable, is_vouched, is_nameless, is_weak, speaks
    cdef public object id, label, track
    cdef public double[3] position
    cdef public double score
    cdef public double[3] size, variance
    cdef public double[4] orientation
    cdef public double[3] box
    cdef public double strength, support
    cdef public Py_ssize_t owner, suitor

    cdef bint precedes(self, Detection other)

@cython.final
cdef class Detections:
    cdef public list items
    cdef public Py_ssize_t count, axes, sides, input
    cdef public bint has_ids, has_integer_ids, has_labels, has_scores
    cdef public bint has_orientations, has_variances

    @cython.locals(row=Py_ssize_t)
    cpdef resize(self, Py_ssize_t count)
