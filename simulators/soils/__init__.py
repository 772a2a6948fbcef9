"""Specimens and the rigs that hold them, on an injected clock."""
