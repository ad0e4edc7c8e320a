"""The paper's five ways to solve the robust Bellman update, inside robust value iteration."""
