"""The simulated lab of `soildaq demo`."""
