"""What is estimated, and for whom."""
