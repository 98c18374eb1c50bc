"""Every ensemble, growth-rate rule and model that a config can name, and the random streams."""
