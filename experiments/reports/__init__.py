"""Tables of results, and the documents that hold them."""
