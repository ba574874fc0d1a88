"""What all kernels share: compiling and caching, vector operations and random numbers."""
