"""Poll the buses, calibrate, judge quality."""
