"""What the transforms share. Nothing here is public."""
