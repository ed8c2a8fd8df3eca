"""One definition for each operation, and the process that runs them."""
