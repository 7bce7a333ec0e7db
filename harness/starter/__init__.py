"""Writing a study for the user to start from."""
