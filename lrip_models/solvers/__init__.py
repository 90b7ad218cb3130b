"""HiGHS and SCIP behind one interface, each in a process that can be stopped at any time."""
