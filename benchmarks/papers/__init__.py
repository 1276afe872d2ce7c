"""The experiments of the three papers, as numbers for the tests and figures for the docs."""
