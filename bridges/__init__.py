"""Everything that touches the outside: SuperCollider, OSC, patches, plots and the command line."""
