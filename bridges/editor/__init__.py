"""The editor: a `Document` in Python, a loopback server, and the page in `page/`. All of it is private."""
