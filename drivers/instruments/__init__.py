"""One module for each instrument that has a protocol of its own."""
