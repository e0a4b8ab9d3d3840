"""Loci, the haplotype table, and the reader of users' files."""
