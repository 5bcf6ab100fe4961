"""What every process needs from its machine: settings, limits, child processes and compiled kernels."""
