"""Is the equilibrium with all species feasible and stable?"""
