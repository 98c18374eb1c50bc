"""The one door to glvsim. Each command is a function here, and the command line only calls it and prints."""
