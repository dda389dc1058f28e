"""The closed form and what builds on it: Jacobian, displacements, loads and the inverse."""
