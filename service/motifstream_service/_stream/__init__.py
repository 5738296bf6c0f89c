"""The service: from messages to ordered edges, to counts, to one transaction."""
