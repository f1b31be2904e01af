"""A package, because PyBLP installs one of this name that would otherwise come first."""
