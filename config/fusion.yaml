# Two independent filters that estimate the same pose. docs/reference.md lists every parameter.
/**:
  ros__parameters:
    sources: [a, b]
    a.topic: a/particle_cloud
    b.topic: b/particle_cloud
    rule: product
    particles: 500
    # For filters that follow this robot, odometry lets the node see one drift away.
    # odometry.topic: odom
