"""Shapes, scenes and references for tests and benchmarks. None of it shares code with Relievo."""
