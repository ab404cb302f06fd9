"""Benchmarks. They share the data loaders and the enumeration of tests/support."""
