"""A design as a C header that needs nothing else, for microcontrollers."""

import re
from collections.abc import Mapping
from string import Template

import numpy as np

from augtrack_ros.design.observer import Design
from augtrack_ros.design.placement import process_roots
from augtrack_ros.design.transfer import polynomial
from augtrack_ros.errors import InputError

_HEADER = Template("""\
/* A fixed-gain tracking filter for C99 or C++, written by augtrack.
 *
 *   ${name}_filter filter;                      one for each axis of each target
 *   ${name}_init(&filter, ${NAME}_${FIRST});
 *   ${name}_estimate estimate = ${name}_update(&filter, detection);      once a frame
 *
 * Frames are ${NAME}_PERIOD seconds apart. An estimate describes the time ${NAME}_LAG frames
 * before its detection. A track starts at rest on its first detection, and has no outlier gate.
 *
 * Pass NAN for a missed frame, and the filter takes its own prediction. That suits a rare miss;
 * frequent misses can make it diverge, so after a long gap call ${name}_init again.
 *
 * Define ${NAME}_REAL as float for single precision. The filter is a chain of low-pass sections,
 * which stays stable where the difference equation of b and a would not.
 */
#ifndef ${NAME}_H
#define ${NAME}_H

#include <math.h>

#ifndef ${NAME}_REAL
#define ${NAME}_REAL double
#endif

#define ${NAME}_PERIOD $period
#define ${NAME}_LAG ($lag)
#define ${NAME}_STATES $states
$axes

typedef struct {
  int order;
  ${NAME}_REAL rest[${NAME}_STATES];
  ${NAME}_REAL change[${NAME}_STATES][${NAME}_STATES];
  ${NAME}_REAL position[${NAME}_STATES];
  ${NAME}_REAL velocity[${NAME}_STATES];
  ${NAME}_REAL prediction[${NAME}_STATES];
} ${name}_design;

typedef struct {
  const ${name}_design *design;
  ${NAME}_REAL origin; /* the last detection; states are offsets from it, which saves digits */
  ${NAME}_REAL state[${NAME}_STATES];
} ${name}_filter;

typedef struct {
  ${NAME}_REAL position;
  ${NAME}_REAL velocity; /* in units a second */
} ${name}_estimate;

static const ${name}_design ${name}_designs[] = {
$designs
};

static inline void ${name}_init(${name}_filter *filter, const ${name}_design *design) {
  filter->design = design;
  filter->origin = (${NAME}_REAL)NAN;
  for (int k = 0; k < ${NAME}_STATES; k++) filter->state[k] = 0;
}

static inline ${NAME}_REAL ${name}_weigh(const ${name}_filter *filter, const ${NAME}_REAL *row) {
  ${NAME}_REAL sum = 0;
  for (int k = 0; k < filter->design->order; k++) sum += row[k] * filter->state[k];
  return sum;
}

/* The position is NAN until the first detection. */
static inline ${name}_estimate ${name}_update(${name}_filter *filter, ${NAME}_REAL detection) {
  const ${name}_design *design = filter->design;
  ${NAME}_REAL step, change[${NAME}_STATES];
  ${name}_estimate estimate;

  if (isfinite(detection)) {
    step = isfinite(filter->origin) ? detection - filter->origin : 0;
    filter->origin = detection;
  } else {
    step = ${name}_weigh(filter, design->prediction);
    filter->origin += step;
  }
  for (int k = 0; k < design->order; k++) filter->state[k] -= design->rest[k] * step;
  for (int k = 0; k < design->order; k++) change[k] = ${name}_weigh(filter, design->change[k]);
  for (int k = 0; k < design->order; k++) filter->state[k] += change[k];

  estimate.position = filter->origin + ${name}_weigh(filter, design->position);
  estimate.velocity = ${name}_weigh(filter, design->velocity);
  return estimate;
}

#endif
""")


def c_header(designs: Mapping[str, Design], name: str = "augtrack") -> str:
    """The header for the design of each axis. Every identifier in it starts with `name`."""
    for word in (name, *designs):
        check_identifier(word)
    distinct = list(dict.fromkeys(designs.values()))
    if len({(design.period, design.lag) for design in distinct}) != 1:
        raise InputError("a header needs one or more designs, all with the same period and lag")
    axes = [
        f"#define {name.upper()}_{axis.upper()} (&{name}_designs[{distinct.index(design)}])"
        for axis, design in designs.items()
    ]
    return _HEADER.substitute(
        name=name,
        NAME=name.upper(),
        FIRST=next(iter(designs)).upper(),
        period=repr(float(distinct[0].period)),
        lag=distinct[0].lag,
        states=max(design.model.order for design in distinct),
        axes="\n".join(axes),
        designs="\n".join(_initializer(design) for design in distinct),
    )


def check_identifier(word: str) -> str:
    """Return `word` if C can use it as a name."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", word):
        raise InputError(f"{word!r} is not a C name: use a letter, then letters, digits and _")
    return word


def _initializer(design: Design) -> str:
    cascade, model = design.cascade, design.model
    roots = [root for block in process_roots(model, design.period) for root in block]
    # The innovation is A_process / A_observer of the input, and the prediction is the rest.
    prediction = polynomial([pole - 1 for pole in design.poles]) - polynomial(roots)
    numerators = [design.transfer(0).numerator, design.transfer(1).numerator, prediction[1:]]
    members = [
        str(model.order),
        _row(cascade.rest),
        "{" + ",\n     ".join(_row(row) for row in cascade.change) + "}",
        *(_row(cascade.weights(numerator)) for numerator in numerators),
    ]
    summary = (
        f"target_order {model.target_order}, turn_rate {model.turn_rate:g}, jitter_order "
        f"{model.jitter_order}, pole {design.pole_radius:g}"
    ) + "".join(f", notch_frequency {tone:g}" for tone in model.notch_frequencies)
    return f"  {{ /* {summary} */\n    " + ",\n    ".join(members) + "},"


def _row(values: np.ndarray) -> str:
    return "{" + ", ".join(repr(value) if value else "0" for value in values.tolist()) + "}"
