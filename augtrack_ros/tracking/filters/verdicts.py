"""What the gate makes of a sighting. From JUMP up, a new course begins with it."""

UNJUDGED = 0
TAKE = 1
HOLD = 2  # an outlier: the filters coast past it
JUMP = 3  # the target is here, and moves as before
RESTART = 4  # the target is here, and nothing is known of its motion
FIRST = 5  # the same, for a new track
