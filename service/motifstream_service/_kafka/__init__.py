"""The thin shell that talks to Kafka."""
