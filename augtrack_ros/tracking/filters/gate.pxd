cimport cython

from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.scheme cimport Moment, Scheme
from augtrack_ros.tracking.filters.sighting cimport Sighting

cdef int _TAKE, _HOLD, _JUMP, _RESTART, _FIRST, _UNJUDGED
cdef Py_ssize_t _MEMORY, _IN_LINE, _LONGEST_BURST, _LEAST_SAMPLES, _LONGEST_STAIR, _NOISY_STAIR
cdef double _SURPRISE, _ROUNDING, _QUIETEST, _LOST, _BURST, _LONG_GAP, _REVERSAL, _SETTING_OFF
cdef double _COARSER, _BASELINE, _CALM_MEMORY, _CALM, _CALM_TURN, _PATIENCE

@cython.final
cdef class Gate:
    cdef History _history
    cdef bint goes_back
    cdef Py_ssize_t _record, _back, _hits_at_jump
    cdef double _period, _limit, _largest, _calm
    cdef double[3] _scales, _jump

    cdef void begin(self, Sighting sighting)
    cdef int judge(
        self, Sighting sighting, Sighting before, Py_ssize_t back, Scheme scheme, Moment moment
    )
    @cython.locals(least=double, rate=double)
    cdef inline void _discount_spikes(self, Sighting sighting, Sighting before, Sighting other, double ratio)
    @cython.locals(is_known=bint)
    cdef inline void _scale(self, Sighting sighting, Scheme scheme)
    @cython.locals(limit=double)
    cdef inline bint _is_outside(self, Sighting sighting, Sighting before, Scheme scheme)
    cdef inline bint _has_strayed(self, Sighting sighting, Scheme scheme)
    cdef inline double _distance(self, Sighting sighting, Scheme scheme)
    cdef inline void _learn(self, Sighting sighting, Scheme scheme)
    cdef bint _began_wildly(self, Scheme scheme)
    cdef bint _hold(self, Sighting sighting, Sighting before, Scheme scheme, Moment moment)
    cdef bint _zigzags(self, Sighting sighting, Sighting before)
    cdef bint _is_plausible(self, Sighting sighting, Sighting before, Scheme scheme)
    @cython.locals(steps=Py_ssize_t)
    cdef void _dismiss_run(self, Sighting sighting, Sighting before)
    @cython.locals(is_level=bint, is_steady=bint)
    cdef bint _follow_if_in_line(
        self, Sighting first, Sighting second, Sighting third, Scheme scheme
    )
    cdef bint _is_wary(self, Scheme scheme)
    cdef bint _is_stair(self, Sighting before, Sighting sighting)
    cdef Sighting _earlier(self, Py_ssize_t steps)
    cdef bint _can_go_back(self)
    cdef void _go_back(self, int first, int rest)
    cdef double _stride(self, Py_ssize_t steps)
    cdef inline double _size(self, Sighting sighting)
    cdef double _apart(self, Sighting one, Sighting other)

cdef void _widen(Sighting sighting, Sighting outlier)
cdef inline double _way(Sighting one, Sighting other)
cdef double _rounding(Sighting sighting)
cdef double _bend(Sighting first, Sighting second, Sighting third, Py_ssize_t axis)
cdef inline double _fourth(double number)
