"""The conformance protocol: its messages, and the reference's answer to each request."""
