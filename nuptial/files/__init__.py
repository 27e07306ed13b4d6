"""Reading and writing users' files, for any problem."""
