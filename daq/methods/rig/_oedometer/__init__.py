"""What the calibration, compression, consolidation and collapse methods share."""
