"""What becomes of a community in the long run, whether or not it settles?"""
