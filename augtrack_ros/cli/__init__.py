"""The `augtrack` command: a module for each subcommand."""
