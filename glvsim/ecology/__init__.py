"""The mathematics, as functions of arrays with a leading replicate axis.

`interactions[r, i, j]` is the effect of species j on species i in replicate r; negative harms.
"""
