"""What the readers and writers of partial files share."""
