"""What depends on place in a UMTS scenario, and how it is generated. `arrays` lists it."""
