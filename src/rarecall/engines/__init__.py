"""Ways to simulate that know no model. They return sums and counts, which add across shards."""
