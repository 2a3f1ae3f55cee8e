"""What the hierarchies that are built for one metric share: graphs, searches and unpacking."""
