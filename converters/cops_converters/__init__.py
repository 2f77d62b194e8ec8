"""Instance files to and from InstanceData. Internal: the public API is `cops_cli`."""
