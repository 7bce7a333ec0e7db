"""Write a study for the user to start from, on invented or on published data."""
