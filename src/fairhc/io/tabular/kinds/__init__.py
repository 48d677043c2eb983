"""What can be told of one column from its name and cells: a module for each kind of finding."""
