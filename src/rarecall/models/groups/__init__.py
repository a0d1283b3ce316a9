"""The model `customer-groups`: customers who call each other (Vrdoljak, Gracin and Kos)."""
