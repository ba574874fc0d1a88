"""The scripts behind every measured figure in the docs. Run them as modules, from the root."""
