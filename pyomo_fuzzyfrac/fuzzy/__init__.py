"""Fuzzy numbers, rankings and membership shapes. Nothing here knows of models."""
