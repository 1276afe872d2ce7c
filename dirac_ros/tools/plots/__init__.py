"""Pictures and animations of clouds."""
