"""The questions that can be asked of a community. Each study owns its settings, measures and predictions."""
