"""What makes the pages and tables in results/: the paper's experiments, and the check of our records."""
