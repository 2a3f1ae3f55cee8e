"""Transit-node routing on the top of a contraction order."""
