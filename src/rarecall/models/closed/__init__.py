"""The model `closed-network`: classes of customers who circulate among stations."""
