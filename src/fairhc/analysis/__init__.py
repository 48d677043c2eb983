"""What a command finds out about a table. The terminal, the files and the page all show this."""
