"""What the engine's programs cost on a GPU or TPU, counted with their compilers and no device."""
