"""Founders, genealogies, populations, and the cases drawn from them."""
