"""RESTART: a trial that climbs past a threshold of importance is split (Lamers, chapter 3)."""
