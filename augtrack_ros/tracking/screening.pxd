cimport cython
from libc cimport math

cdef double _LATEST

@cython.locals(seconds=double, whole=cython.longlong, part=cython.longlong)
cpdef to_stamp(time)
@cython.locals(count=Py_ssize_t)
cpdef to_frame(time, positions, ids, orientations, sizes, classes, scores, frame_id, variances=*)
cdef _is_plain(values, Py_ssize_t count, int narrowest, int widest)
cdef _numbers(name, given, int narrowest, int widest, Py_ssize_t count)
cdef _labels(name, given, Py_ssize_t count)
