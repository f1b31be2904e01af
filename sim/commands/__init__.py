"""The commands of `fairfleet`."""
