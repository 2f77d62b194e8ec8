"""An instance's data, its validation, metrics and errors."""
