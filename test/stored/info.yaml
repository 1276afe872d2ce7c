# in: 0.0 s, 2 messages on 2 topics
# /a
#   type      geometry_msgs/msg/PoseArray
#   messages  1
#   size      600 particles, equal weights
#   copies    0%
#   modes     1, in 1 cloud examined
#   space     se2
#   frames    map
#   stamps    0.000 s before the time of recording
# /b
#   type      geometry_msgs/msg/PoseArray
#   messages  1
#   size      600 particles, equal weights
#   copies    0%
#   modes     1, in 1 cloud examined
#   space     se2
#   frames    map
#   stamps    0.000 s before the time of recording
/**/dirac_fusion:
  ros__parameters:
    sources: [a, b]
    a:
      topic: "/a"
    b:
      topic: "/b"
    space: se2
    particles: 500
    rule: chernoff  # for filters that share data; product if they are independent
/**/dirac_reduction:
  ros__parameters:
    input:
      topic: "/a"
    space: se2
    particles: 100
