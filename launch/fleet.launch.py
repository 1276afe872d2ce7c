"""Start a fleet's fusion tree, or one host's share of it, from one YAML file.

ros2 launch dirac_ros fleet.launch.py fleet:=my_fleet.yaml host:=robot1
"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import LifecycleNode

from dirac_ros.tools.fleet import read_fleet
from dirac_ros.tools.launching import declare_switches, find_config, lifecycle_node, read_switches


def start_nodes(context: LaunchContext) -> list[LifecycleNode]:
    given = context.launch_configurations
    switches = read_switches(context)
    return [
        lifecycle_node(f"{node.kind}_node", node.name, f"/{node.namespace}", {**node.parameters, **switches})
        for node in read_fleet(find_config(given["fleet"]), given["host"])
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "fleet", description="The fleet file. fleet.yaml names the shipped example."
            ),
            DeclareLaunchArgument(
                "host", default_value="", description="Start only this host's nodes. Empty starts them all."
            ),
            *declare_switches(),
            OpaqueFunction(function=start_nodes),
        ]
    )
