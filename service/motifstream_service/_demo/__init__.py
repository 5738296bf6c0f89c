"""The demo: a stream, a built-in broker and a terminal view, around the real service."""
