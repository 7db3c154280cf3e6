# The numbers of rungs.py again, as constants that size the arrays and unroll the loops.
cdef enum:
    RUNGS = 10
    WANDERING = 2
    REST = 9
