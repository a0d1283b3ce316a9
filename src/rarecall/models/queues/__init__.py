"""The model `queues`: open networks of queues, and the tail of their lengths."""
