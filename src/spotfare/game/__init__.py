"""The paper's equations: how passengers respond to any strategy."""
