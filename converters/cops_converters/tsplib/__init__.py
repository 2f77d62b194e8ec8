"""The parts that the formats of keys and sections share."""
