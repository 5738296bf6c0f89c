"""The program: `main`, a module for each command, and the options and `process` they share."""
