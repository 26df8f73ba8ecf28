"""Cubic cell complexes, after Apaza-Agüero, Silva and Bellon (2014). See docs/ccc.md."""
