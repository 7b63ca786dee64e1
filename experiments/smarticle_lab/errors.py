"""Why a command stops."""


class RefusalError(Exception):
    """Something that the user can mend. The message names the file, the line and the cause."""


class FaultError(Exception):
    """A state of the rig that spoils a run or delays its start, and that may clear."""
