# distutils: extra_compile_args = -O3 -fno-tree-vectorize
cimport cython
from libc cimport math

cimport augtrack_ros.messages.cdr.c_scalars as scalars

ctypedef long long whole  # offsets, and products of two lengths that a message claims
ctypedef size_t place  # unsigned, which spares a test for counting from the end

cdef whole BLOCK, TEXT, MARK, BEST, ITEMS, GROUPS, ABSENT, CUT, BROKEN_TEXT, MORE_ROWS
cdef whole PREAMBLE, END_PADDING, LONGEST, TEXT_GROWTH, SECOND
cdef double NOTHING
cdef object _empty, _OBJECT, _WHOLE

cdef inline whole _aligned(whole at, whole alignment)


@cython.final
cdef class Walk:
    cdef readonly object raw
    cdef readonly Py_ssize_t count
    cdef unsigned char* data
    cdef whole size, rows, slack
    cdef bint has_items, has_groups
    cdef int[:, ::1] marks
    cdef whole[::1] does, alignments, sizes, slots, entries, lengths, strides, ends, slacks
    cdef whole[::1] widths, reals, signs, texts, own

    @cython.locals(at=whole, needed=whole)
    cpdef read(self, raw)
    @cython.locals(indices="long long[::1]")
    cpdef keep(self, kept)
    @cython.locals(out="double[:, ::1]", row=place, column=place)
    cpdef numbers(self, slots)
    @cython.locals(out="long long[::1]")
    cpdef integers(self, index)

    cdef _open(self, raw)
    cdef _reserve(self, whole rows)
    @cython.locals(slot=place)
    cdef void _use(self, whole rows)
    @cython.locals(do=whole)
    cdef whole _pass(self, place step, place end, whole at, place row, whole entry)
    cdef whole _pass_text(self, whole at)
    @cython.locals(count=whole, entry=whole)
    cdef whole _pass_list(self, place step, whole at, place row)
    @cython.locals(best=whole, best_start=whole, highest=double, slot=place)
    cdef whole _pass_best(self, place step, whole at, place row, whole count)
    @cython.locals(before=whole)
    cdef whole _pass_rows(self, place step, whole at, whole count)
    cdef whole _pass_groups(self, place step, whole at, whole count)
    cdef Py_ssize_t _slot(self, Py_ssize_t slot) except -1
    cdef inline whole _mark(self, place item, place slot)
    cdef inline whole _length(self, whole at)
    @cython.locals(value=whole, width=whole)
    cdef whole _integer(self, whole at, place slot)
    cdef double _number(self, whole at, place slot)
    cdef _value(self, whole at, place slot)
    cdef _text(self, whole at, place slot)


@cython.final
cdef class Copy:
    cdef readonly Walk result
    cdef Walk blank
    cdef whole[::1] chosen
    cdef whole at, to
    cdef dict texts
    cdef object text

    @cython.locals(size=whole)
    cpdef make(self, Walk source, chosen, texts)
    @cython.locals(values="double[:, :]", columns=Py_ssize_t)
    cpdef put(self, slots, numbers)
    cpdef fill(self, index, double value)

    @cython.locals(do=whole, count=whole)
    cdef _copy(self, Walk source, place step, place end, whole row, whole new_row)
    @cython.locals(slot=place)
    cdef _follow_mark(self, Walk source, place step, whole row, whole new_row)
    cdef _copy_text(self, Walk source)
    @cython.locals(lender=Walk, row=whole, slot=place)
    cdef _copy_rows(self, Walk source, place step)
    cdef void _align(self, whole alignment)
    cdef void _carry(self, Walk source, whole size)
    cdef void _write_length(self, whole length)
    @cython.locals(limit=double, width=whole)
    cdef void _set(self, whole at, place slot, double value)
    cdef void _set_integer(self, whole at, whole width, whole value)
