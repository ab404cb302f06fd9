"""Reads a model into typed records. The only place that walks expressions."""
