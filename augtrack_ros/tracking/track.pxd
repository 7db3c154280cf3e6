cimport cython

cdef long long _FOREVER
cdef list _UNSEEN
cdef double _TRAIL, _ROAMING_FADES, _TOO_FAST

@cython.final
cdef class Track:
    cdef public long long serial, first_serial, number
    cdef public object id, label, channels, motion
    cdef public Py_ssize_t row
    cdef public double score
    cdef public int design, named_by
    cdef public bint is_live, is_confirmed, has_given_id
    cdef public long long claimed, hits, began, seen, trusted, ended
    cdef public double evidence, roaming
    cdef public double[3] last, trail
    cdef public long long[16] seen_by

    cdef void roam(self, double* position)
    cdef bint could_reach(self, double* position, double frames)
    cdef double distance(self, double* position)
    cdef void take_state(self, Track other)
