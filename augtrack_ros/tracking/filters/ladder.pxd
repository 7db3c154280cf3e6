# distutils: extra_compile_args = -O2
cimport cython
from libc cimport math

from augtrack_ros.tracking.filters cimport rung_numbers as table
from augtrack_ros.tracking.filters.estimate cimport Estimate
from augtrack_ros.tracking.filters.noise cimport NoiseBound
from augtrack_ros.tracking.filters.rungs cimport Move, Rungs

cdef Py_ssize_t _NEW_RATE
cdef double _WANDER, _FADING, _TEMPER, _NEGLIGIBLE, _BOUND_SLACK, _THIRD_STATE_COST, _INERTIA_COST
cdef double _TAILS, _UNKNOWN_VELOCITY, _UNKNOWN_ACCELERATION, _TURN_FADING, _TURN_PRIOR
cdef double _FASTEST_TURN, _LEAST_SPREAD, _LEAST_CURVE, _ROUNDING, _SHORTEST_STEP
cdef double _OUTDATED, _LEAST_STRIDE, _FAR

@cython.final
cdef class Ladder:
    cdef public double scored, unit, turn
    cdef public Py_ssize_t odd_steps, age
    cdef public Py_ssize_t[3] best
    cdef public double[10] xx, xv, vv
    cdef public double[3] xa, va, aa
    # What a reader needs comes first, as only that is fetched for it.
    # Cython confuses arrays that differ only in their inner length, so `third` has room to spare.
    cdef public double[3][10] position, velocity, third, weight, misfit
    cdef double[3] bound, tailed, inertia
    cdef public double[10] spread
    cdef double[3] _certainty, _x_by_turn, _v_by_turn, _a_by_turn

    cpdef void forget(self, Rungs rungs)
    cdef void begin(self, double* value, double level, double unit, Rungs rungs)
    cdef void shift(self, double* value, double level, Rungs rungs)
    cdef void predict(self, Ladder before, double seconds, Rungs rungs)
    cdef double innovation(self, Ladder before, Py_ssize_t axis, double detected, double noise)
    cdef double widening(self, Ladder before, Py_ssize_t axis, double level)
    @cython.locals(is_moving=bint)
    cdef double tails(self, Py_ssize_t axis)
    @cython.locals(is_scored=bint, inverse=cython.p_double)
    cdef void correct(self, Ladder before, double* value, double level, double step, Rungs rungs)
    cdef void inherit(self, Ladder before, double step, double fading, Rungs rungs)
    cdef void heed(self, NoiseBound noise)
    @cython.locals(best=Py_ssize_t, is_likely=bint)
    cdef void weigh(self, Rungs rungs)
    @cython.locals(curved=double)
    cdef void forecast(self, double seconds, Rungs rungs, Estimate estimate)
    cpdef double place(self, Py_ssize_t axis)
    cdef inline void _correct_third(self, Py_ssize_t rung, double* value, double level, Py_ssize_t axes)
    cdef inline void _price(self, Py_ssize_t axis, double wander_cost)
    cdef inline bint _is_curved(self, Py_ssize_t axis, Py_ssize_t rung)
    cdef inline bint _follow_rate(self, Ladder before, double step, double period)
    cdef inline void _carry(self, Ladder before, Py_ssize_t rung, Move move, Py_ssize_t axes)
    cdef inline void _add_wander(self, double drive, double seconds, double stay)
    cdef inline void _add_jerk(self, Py_ssize_t rung, double drive, double seconds)
    cdef inline void _fit_turn(
        self, Ladder before, double* value, double level, double step, Rungs rungs
    )

cdef list _zeros(Py_ssize_t count)
cdef list _by_axis()
