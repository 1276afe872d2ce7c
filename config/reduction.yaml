# Shrinks a filter's cloud on the robot, before it crosses the radio.
/**:
  ros__parameters:
    input.topic: particle_cloud
    particles: 100
    compact: true
    threads: 1
