"""Show a fusion node's inputs and result in RViz. Give it the topics that fusion.launch.py got.

ros2 launch dirac_ros rviz.launch.py topic_a:=/front/particle_cloud topic_b:=/rear/particle_cloud
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

ARGUMENTS = {
    "topic_a": ("a/particle_cloud", "The first filter's cloud."),
    "topic_b": ("b/particle_cloud", "The second filter's cloud."),
    "namespace": ("", "Namespace of the fusion node."),
    "node_name": ("dirac_fusion", "Name of the node whose result is shown."),
    "tf_prefix": (
        "",
        "Put before the topics tf and tf_static. Empty is the namespace, as in Nav2; / is global.",
    ),
    "frame": ("map", "RViz's fixed frame."),
    "use_sim_time": ("false", "Follow /clock."),
    "rviz_config": (
        PathJoinSubstitution([FindPackageShare("dirac_ros"), "config", "fusion.rviz"]),
        "The RViz configuration.",
    ),
}


def generate_launch_description() -> LaunchDescription:
    given = {name: LaunchConfiguration(name) for name in ARGUMENTS}
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"],
        arguments=["-d", given["rviz_config"], "-f", given["frame"]],
        parameters=[{"use_sim_time": given["use_sim_time"]}],
        remappings=[
            ("/tf", [given["tf_prefix"], "tf"]),
            ("/tf_static", [given["tf_prefix"], "tf_static"]),
            ("a/particle_cloud", given["topic_a"]),
            ("b/particle_cloud", given["topic_b"]),
            ("dirac_fusion/poses", [given["node_name"], "/poses"]),
            ("dirac_fusion/pose", [given["node_name"], "/pose"]),
        ],
        output="screen",
    )
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, rviz])
