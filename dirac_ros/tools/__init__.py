"""The `dirac-ros` command: files, bags, plots and the demo. Only the command itself is public."""
