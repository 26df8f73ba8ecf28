"""The one exception that Relievo raises on purpose."""


class RelievoError(Exception):
    """A refusal. The message names the cause and the remedy."""
