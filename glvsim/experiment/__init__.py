"""From a YAML config to a checked, frozen Experiment."""
