"""Communities at the equilibrium that has every species."""
