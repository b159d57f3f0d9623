"""Linear programming whose answers hold in rational arithmetic."""
