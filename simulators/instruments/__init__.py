"""Virtual instruments: bytes in, bytes out, with no I/O of their own."""
