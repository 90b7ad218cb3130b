"""HiGHS, SCIP and Couenne behind one interface, each in a process that can be stopped at will."""
