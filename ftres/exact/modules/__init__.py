"""A tree as independent parts, whose probabilities are combined through its gates."""
