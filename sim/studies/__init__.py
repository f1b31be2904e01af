"""The studies: run, sweep, stress, correction, policy search, calibration, the paper."""
