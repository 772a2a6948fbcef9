"""Rigs, running tests, commands and events."""
