"""Reduce one filter's cloud, on the robot.

ros2 launch dirac_ros reduction.launch.py namespace:=robot1 topic:=particle_cloud
"""

from launch import LaunchDescription

from dirac_ros.tools.launching import single_node_launch


def generate_launch_description() -> LaunchDescription:
    return single_node_launch("reduction", {"topic": "input.topic"})
