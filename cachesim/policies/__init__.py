"""One file a policy, in family folders, and the means to build one from a spec."""
