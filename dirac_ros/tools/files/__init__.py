"""Clouds in CSV and NumPy files, parameter files and maps."""
