"""The `clpp` command: a file per subcommand, and the flags that they share."""
