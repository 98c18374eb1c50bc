"""The reproduction: every shipped config is run and drawn, and its claims are judged."""
