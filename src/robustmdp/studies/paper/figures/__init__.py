"""The figures. A new one needs a function, a line in `drawing`, a name in `catalogue` and a caption."""
