"""What the two branch-and-price engines share: the master LP and the queue of nodes."""
