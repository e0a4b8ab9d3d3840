"""A user's own case or table of LRs, from the files to the report."""
