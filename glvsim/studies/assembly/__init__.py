"""Who is left when a pool's species arrive together, or one at a time?"""
