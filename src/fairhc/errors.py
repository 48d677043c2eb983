"""The errors and warnings that are meant for the user's eyes."""


class FairHCError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


class InfeasibleBoundsError(FairHCError):
    """Bounds that the data as a whole breaks, so that no tree can meet them."""


class TooLargeError(FairHCError, MemoryError):
    """A job refused before it starts because it cannot fit in memory."""


class FairHCWarning(UserWarning):
    """A result that is correct but probably not what the user hoped for."""
