"""A module for each source of places. Each gives a `Table`, and knows nothing of what its columns mean."""
