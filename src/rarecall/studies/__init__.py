"""The publications' experiments: what to run, and how to reduce it to figures' data and claims."""
