"""Everything that touches the outside: the command line and plots."""
