# Two filters on one robot. They share its odometry, and often its map and first pose, so their errors
# are correlated and a product would be overconfident. Chernoff fusion counts what they share once.
/**:
  ros__parameters:
    sources: [a, b]
    a.topic: a/particle_cloud
    b.topic: b/particle_cloud
    rule: chernoff
    # On real robots, equal weights were at least as accurate as automatic ones: docs/real-robots.md.
    omega: 0.5
    particles: 500
    # Moves the older cloud up to the newer one's stamp, and shows which filter is drifting away.
    odometry.topic: odom
