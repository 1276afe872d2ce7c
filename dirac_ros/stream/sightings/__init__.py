"""Robots that see each other. docs/sightings.md has the topics and the rule.

The sighting node runs a `sighter`, which turns a `detection` into a `message` about each robot. That
robot's fusion node takes it through its `inbox` to its `tracker`. A `team` runs many nodes without ROS.
"""
