"""Sound -> `Partials`. Importing this package is cheap: the command line reads its settings table for `--help`."""
