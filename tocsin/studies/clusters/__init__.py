"""Where the cases are and who they are: the space-time scan, and WSARE."""
