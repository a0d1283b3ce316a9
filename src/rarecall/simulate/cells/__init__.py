"""Simulators of channel assignment (Vázquez-Abad, Andrew and Everitt). The mean call lasts 1."""
