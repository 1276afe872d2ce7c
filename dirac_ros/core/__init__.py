"""The mathematics. Nothing here imports ROS."""
