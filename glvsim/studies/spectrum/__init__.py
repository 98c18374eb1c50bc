"""Where do the eigenvalues lie?"""
