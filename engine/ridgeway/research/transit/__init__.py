"""Transit-node routing on top of a contraction hierarchy. All of it is in `build`."""
