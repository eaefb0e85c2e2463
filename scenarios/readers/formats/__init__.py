"""Formats that a standard or a publisher fixes. Each reader returns None for any other sheet."""
