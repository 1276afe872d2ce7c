"""The tuning constants of `modes`: what each means, and what its value trades."""

# Cutting a cloud into modes.
# Each mode costs a pass through Python, so their number is bounded.
MAX_MODES = 64
# A valley parts two modes if it is below this share of its lower peak. Shallower ones come by chance.
VALLEY_DEPTH = 0.1
# Of a projection's histogram. More would show narrower gaps, and more empty bins by chance.
BINS = 64
# With fewer particles than this on each side, a valley may be chance.
PEAK_COUNT = 40.0
# A bin is empty below this share of a typical particle's weight, so weightless particles bridge no gap.
EMPTY_BIN = 0.05

# Telling whether poses face every way.
# Of the heading. Four show a belief that faces along both axes of a building.
HARMONICS = 4
# A harmonic counts above this many times its power by chance, which chance exceeds once in e^9 = 8100.
CHANCE_POWER = 9
# Radians. Narrower clouds skip the test; a uniform heading has 1.81, and a uniform rotation 1.33 an axis.
LEAST_UNIFORM_HEADING_SIGMA = 1.2
LEAST_UNIFORM_ROTATION_SIGMA = 1.0
# Evenly chosen particles that are tested. It bounds the time, and how slight a ripple can count.
HEADING_TEST_PARTICLES = 4096
