"""The tuning constants of `approximation`: what each means, and what its value trades."""

# Points of a Gaussian.
# Rounds of sliced descent that even out a lattice, and directions in each. A set is refined once and kept.
REFINING_ROUNDS = 16
REFINING_DIRECTIONS = 32
# Larger sets are even enough as they start, and too big to keep.
LARGEST_REFINED_SET = 5000
# An eigenvalue below this is rounding in float64, and its axis gets no spread.
RANK_TOLERANCE = 1e-12
# How far a correlation matrix may be from valid. Covariances arrive rounded, from float32 or from text.
CORRELATION_ROUNDING = 1e-4

# Scalar densities.
# Places at which a pdf is first read. A peak that falls between two of them is missed.
PDF_PROBES = 8192
# How far a cdf may miss 0 or 1, or fall. One that was integrated numerically is not exact.
CDF_SLACK = 1e-6
# Newton's method doubles its digits each step, so a point that needs more steps is left to bisection.
NEWTON_STEPS = 6
# A cdf level counts as met within this, a few hundred roundings of float64.
LEVEL_TOLERANCE = 1e-13

# Bounds that end a search on a density for which it would never converge.
MOST_HALVINGS = 80  # of a panel; more than float64 has bits
MOST_EXTRA_PANELS = 200_000  # bounds the memory that a noisy integrand takes
MOST_DOUBLINGS = 1000  # of a bracket round a quantile; float64 ends at 2^1024
TAIL_DOUBLINGS = 80  # of the reach into a tail, before the distance G counts as infinite
