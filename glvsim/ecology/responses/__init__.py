"""How a community answers a disturbance: a press, a pulse, the loss of a species, or a newcomer."""
