"""Journals as PDF and XLSX."""
