"""Plans an experiment's work, runs it, and takes up what earlier runs left."""
