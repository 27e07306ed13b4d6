"""The readers of order books, and of the tables that go with them."""
