"""Tables in CSV, xlsx and JSON files, read for the columns that a problem asks for."""
