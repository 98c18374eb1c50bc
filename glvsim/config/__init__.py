"""From YAML, overrides and a grid to a checked, frozen Experiment."""
