"""Fuse the clouds of two filters.

ros2 launch dirac_ros fusion.launch.py topic_a:=/front/particle_cloud topic_b:=/rear/particle_cloud
"""

from launch import LaunchDescription

from dirac_ros.tools.launching import single_node_launch


def generate_launch_description() -> LaunchDescription:
    return single_node_launch("fusion", {"topic_a": "a.topic", "topic_b": "b.topic"})
