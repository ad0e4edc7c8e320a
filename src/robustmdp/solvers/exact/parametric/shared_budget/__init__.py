"""The paper's set, whose budget the actions of a state share. The problem is not convex."""
