cimport cython

from augtrack_ros.tracking.detection cimport Detection, Detections

cdef double _VOUCHED

@cython.final
cdef class InputRule:
    cdef str association
    cdef double min_score, own_min_score
    cdef bint starts_tracks

@cython.final
cdef class ClassRule:
    cdef int design
    cdef double min_score
    cdef bint is_ignored

@cython.final
cdef class Rules:
    cdef object _faults
    cdef InputRule _shared
    cdef ClassRule _other
    cdef dict _inputs, _classes
    cdef Py_ssize_t ignored, low

    cdef InputRule of_input(self, Py_ssize_t number)
    cdef ClassRule of_class(self, label)

    @cython.locals(detection=Detection, row=Py_ssize_t, left=Py_ssize_t, least=double)
    cdef Py_ssize_t screen(self, Detections frame, InputRule rule) except -1

    @cython.locals(detection=Detection, row=Py_ssize_t)
    cdef take_ids_for_classes(self, Detections frame)
