robots:
  robot1:
  robot2:
  robot3:
  robot4:
  robot5:
  robot6:
  robot7:
  robot8:
  robot9:
  robot10:
  robot11:
  robot12:
  robot13:
  robot14:
  robot15:
  robot16:

groups:
  north: {inputs: [robot1, robot2, robot3, robot4]}
  east: {inputs: [robot5, robot6, robot7, robot8]}
  south: {inputs: [robot9, robot10, robot11, robot12]}
  west: {inputs: [robot13, robot14, robot15, robot16]}
  base: {inputs: [north, east, south, west], parameters: {particles: 500}}

reduction:
  input.topic: target_cloud
  particles: 100

fusion:
  particles: 100
  compact: true
  max_rate: 5.0
  input.timeout: 2.0
  input.reliability: best_effort
