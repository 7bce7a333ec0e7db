"""What the words of an option say: whether it is an answer, and its place on a scale."""
