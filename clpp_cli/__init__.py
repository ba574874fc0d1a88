"""The `clpp` command: a file per subcommand, and no logic."""
