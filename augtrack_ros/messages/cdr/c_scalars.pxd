# scalars.py in C, as libc's math is Python's. Numbers in a message need not be aligned in memory.
from libc.stdint cimport uint32_t
from libc.string cimport memcpy


cdef inline long long length_at(const unsigned char* data, long long at):
    cdef uint32_t length
    memcpy(&length, data + at, 4)
    return length


cdef inline double real_at(const unsigned char* data, long long at, long long width):
    cdef double wide
    cdef float narrow
    if width == 8:
        memcpy(&wide, data + at, 8)
        return wide
    memcpy(&narrow, data + at, 4)
    return narrow


cdef inline void set_real(unsigned char* data, long long at, long long width, double value):
    cdef float narrow = <float>value
    if width == 8:
        memcpy(data + at, &value, 8)
    else:
        memcpy(data + at, &narrow, 4)
