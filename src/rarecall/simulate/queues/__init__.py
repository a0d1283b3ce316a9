"""Simulators of open networks of queues."""
