"""Integer programming whose answers hold in rational arithmetic."""
