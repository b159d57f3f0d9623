"""The polyhedral jobs as scripts call them: each reads a source, and returns a result."""
