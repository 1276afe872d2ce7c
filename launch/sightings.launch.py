"""Let one robot tell its neighbours where it sees them, and learn where it is from them.

ros2 launch dirac_ros sightings.launch.py namespace:=robot1 neighbours:=robot2,robot3
"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import LifecycleNode

from dirac_ros.stream import NODE_NAMES
from dirac_ros.tools.launching import declare_switches, find_config, lifecycle_node, read_switches


def start_nodes(context: LaunchContext) -> list[LifecycleNode]:
    given, switches = context.launch_configurations, read_switches(context)
    neighbours = given["neighbours"].strip("[]").replace(",", " ").split()
    nodes = {"sighting": {"neighbours": neighbours} if neighbours else {}}
    if given["fusion"].lower() == "true":
        nodes["fusion"] = {}
    file = find_config(given["params_file"])
    return [
        lifecycle_node(f"{kind}_node", NODE_NAMES[kind], given["namespace"], {**own, **switches}, file)
        for kind, own in nodes.items()
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", description="The robot's namespace."),
            DeclareLaunchArgument(
                "neighbours",
                default_value="",
                description="Robots that it sees or is seen by, with commas. Empty leaves it to the file.",
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value="sightings.yaml",
                description="A parameter file, or the name of one in the package's config folder.",
            ),
            DeclareLaunchArgument(
                "fusion",
                default_value="true",
                description="Start the robot's fusion node too.",
                choices=["true", "false", "True", "False"],
            ),
            *declare_switches(),
            OpaqueFunction(function=start_nodes),
        ]
    )
