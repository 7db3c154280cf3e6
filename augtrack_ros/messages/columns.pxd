cimport cython
from libc cimport math

cdef double UNKNOWN_VARIANCE, LEAST_VARIANCE, NOTHING
cdef object _zeros, _FLOAT

@cython.locals(out="double[:, ::1]")
cpdef twists(tracks)
@cython.locals(out="double[:, ::1]", work="double[:, ::1]")
cpdef odometries(tracks)
@cython.locals(yaws="double[:, :]", out="double[:, ::1]", half=double)
cpdef from_yaws(angles)
@cython.locals(turns="double[:, :]", out="double[:, ::1]", x=double, y=double, z=double, w=double)
cpdef to_yaws(quaternions)

cdef _put_poses(double[:, ::1] out, tracks)
@cython.locals(values="double[:, :]")
cdef _put(double[:, ::1] out, Py_ssize_t first, given, Py_ssize_t width, double rest)
cdef void _put_rotation(
    double[:, ::1] out, Py_ssize_t row, Py_ssize_t at, double x, double y, double z, double w
)
@cython.locals(variance=double, share=double)
cdef void _add_turned(double[:, ::1] out, double[:, ::1] work, Py_ssize_t row, Py_ssize_t axis)
