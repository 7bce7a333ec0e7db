"""Running a study: what to draw, when to send it, and what it costs."""
