"""The CuPy kernels run one thread for each chord and mode, in double precision."""
