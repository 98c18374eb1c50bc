"""The results file: its format, the parts that it is made from, and what is read out of it."""
