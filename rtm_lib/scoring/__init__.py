"""Scoring likelihood ratios against the truth. Nothing here knows about haplotypes."""
