"""The paper's experiments, run again by `make paper`."""
