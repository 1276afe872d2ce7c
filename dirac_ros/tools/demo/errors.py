"""How a demo fails."""


class DemoError(RuntimeError):
    """A process died, or the clouds did not get through."""
