"""Roads and obstacles. They make an instance's costs and the shapes of its legs, and know no solver."""
