"""The arithmetic of a project: yearly cash flows and the returns on them."""
