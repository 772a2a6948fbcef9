"""The soildaq daemon."""
