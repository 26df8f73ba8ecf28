"""A texture atlas for any triangle mesh. It starts at `unwrapping.unwrap`."""
