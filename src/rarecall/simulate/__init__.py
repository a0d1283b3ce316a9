"""Simulators. They return sums and counts that add across batches, workers and shards."""
