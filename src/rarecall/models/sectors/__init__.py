"""The model `sectored-cell`: sectors that borrow carriers from a shared pool (Tuffin)."""
