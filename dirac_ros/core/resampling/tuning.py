"""The tuning constants of `resampling`: what each means, and what its value trades."""

# Lighter particles are never picked, and sums of their weights could underflow.
LEAST_WEIGHT = 1e-200

# Parting a cloud into groups, whose masses are kept exactly. A needless or missed cut biases nothing.
# Of the histogram along an axis. More would show narrower gaps, and cost more for each group.
BINS = 64
# The log of the chance below which a run of empty bins is a gap, and not luck among evenly spread particles.
LOG_GAP_CHANCE = -9.0
# A gap with less than this share of the particles on one side may be a tail's,
TAIL_SHARE = 0.05
# unless it spans this share of the range, which a Gaussian's tail hardly ever leaves empty.
LEAST_TAIL_GAP = 0.3
# As many as the 10 bits that a sort key has left.
MOST_GROUPS = 1024
# Times that a part is cut again. It bounds the time at this many passes over the particles.
DEEPEST_CUT = 16

# The curve through a group.
# Bits of a sort key for the place along it: one for each axis at the limit on dimensions.
CURVE_BITS = 32
# Bits of the place beyond those that number the particles, so that few of them share a cell.
SPARE_BITS = 5
# A whitened z becomes z / sqrt(SQUASH + z^2). That is near a normal cdf, so the cells have similar masses.
SQUASH = 2.0

# Carrying the rounding over to the next call.
# Weights whose relative deviation is below this are equal but for rounding, and every row is kept.
EQUAL_WEIGHTS = 1e-6
# A group with fewer picks carries its mass alone: moments of so few are mostly chance.
LEAST_TILTED = 16
# Of a pick's worth, for each unit of a squashed coordinate. Below 0.5, no worth can reach 0.
MOST_TILT = 0.4
# Squashed; 2.2 deviations. A tilt takes about 1 / n of a particle from a pick whose own rounding it answers,
# so those farther out, which may be a faint mode that no gap set apart, are left alone.
TILTED_WITHIN = 0.84
