"""The mathematics. Nothing here imports ROS.

The top holds what all parts use. Each part may import those before it: `approximation`, `modes`,
`density`, `reduction`, `fusion`.
"""
