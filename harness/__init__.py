"""Studies: their files, prompts, scheduling, results and command line."""
