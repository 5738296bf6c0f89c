"""What operators see: metrics, health checks and the live page."""
