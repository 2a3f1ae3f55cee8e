"""The `ridgeway` command. A command imports the engine only when it runs and needs it."""
