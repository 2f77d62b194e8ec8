"""From bytes to text, numbers and clock times."""
