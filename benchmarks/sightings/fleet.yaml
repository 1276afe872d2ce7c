robots:
  r1: {sees: all, localisation: {filter.lineage: [r1]}}
  r2: {sees: all, localisation: {filter.lineage: [r2]}}
  r3: {sees: all, localisation: {filter.lineage: [r3]}}
  r4: {sees: all, localisation: {filter.lineage: [r4]}}
  r5: {sees: all, localisation: {filter.lineage: [r5]}}
localisation:
  particles: 200
  # The filters are left alone, so that all of the gain is the nodes'.
  filter.rescue_topic: ""
  odometry.noise: [0.06, 0.2, 0.2]
