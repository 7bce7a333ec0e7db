"""Find how many LLM-simulated survey answers can be trusted, and stop paying there."""
