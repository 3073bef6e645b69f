"""Sound -> `Partials`. Each folder is a stage of docs/methods.md."""
