"""What a reader must know before quoting a figure."""

from typing import Literal

from equilibrium.display import Finding

Severity = Literal["alarm", "major", "minor"]


class Note(Finding):
    """A finished sentence, in the city's units. Nothing reads or rewords it once it is written."""

    text: str
    severity: Severity = "minor"
    """An alarm withholds every finding. A major note could change one."""
    audience: Literal["everyone", "analyst"] = "everyone"
    """Notes for the analyst name a scenario's keys, and stay off the memo."""
