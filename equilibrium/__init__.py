"""The game between a robotaxi platform and a transit agency."""
