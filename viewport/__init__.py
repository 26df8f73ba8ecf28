"""Drawing: the draw handler, the drawers of the modes, and off-screen frames."""
