"""The compiled counting engine."""
