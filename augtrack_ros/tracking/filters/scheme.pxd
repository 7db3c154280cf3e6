cimport cython

from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.fixed cimport FixedFilter
from augtrack_ros.tracking.filters.hindsight cimport Hindsight
from augtrack_ros.tracking.filters.ladder cimport Ladder
from augtrack_ros.tracking.filters.rungs cimport Rungs

@cython.final
cdef class Scheme:
    cdef readonly Py_ssize_t axes, motion_order
    cdef readonly double gate_width
    cdef readonly bint adapts, has_design, has_jitter, is_turn
    cdef readonly bint[3] pulls
    cdef readonly list fixed
    cdef FixedFilter first
    cdef readonly Rungs rungs
    cdef readonly object shape
    cdef Hindsight hindsight
    cdef Ladder ladder
    cdef Estimate estimate
    cdef double[3] spreads, floors
    cdef double slack

@cython.final
cdef class Moment:
    cdef public long long stamp, newest, needed_from
    cdef public double skew, period
    cdef public Py_ssize_t sensor, outliers, restarts
    cdef public bint is_sure, is_untried, is_uneven, is_burst
