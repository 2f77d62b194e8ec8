"""From results tables to a report: the runs, their statistics, a layout, and a document in some format."""
