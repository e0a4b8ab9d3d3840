"""Files that the book reads: a simulated table, and a study of real men computed beforehand."""
