"""The optimized lives and the optimized spectrum, as files and sections."""
