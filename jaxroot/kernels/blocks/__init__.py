"""The parts from which the kernels are built. Private to the package."""
