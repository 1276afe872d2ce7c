"""Reading and writing bags, and replaying them through the code that the nodes run."""
