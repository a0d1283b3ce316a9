"""The model `cellular`: channel assignment (Vázquez-Abad, Andrew and Everitt)."""
