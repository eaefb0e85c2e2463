"""What is asked: the schema, the YAML loader, data readers and the shipped scenarios."""
