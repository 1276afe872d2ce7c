"""Lifecycle nodes: parameters, topics and diagnostics. The only place with rclpy."""
