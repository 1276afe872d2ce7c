"""Message bytes to and from clouds, one module for each message type. Needs no ROS."""

from dirac_ros.wire.cdr import WireError
from dirac_ros.wire.inputs import INPUT_TYPES, decode, full_type_name
from dirac_ros.wire.message import CloudMessage, Lineage

__all__ = ["INPUT_TYPES", "CloudMessage", "Lineage", "WireError", "decode", "full_type_name"]
