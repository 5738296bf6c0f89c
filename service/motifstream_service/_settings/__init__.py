"""What `serve` is told: the model, and where its values come from."""
