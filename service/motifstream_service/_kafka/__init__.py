"""The thin shell that talks to Kafka.

client   makes the clients, and `cluster` asks about topics and offsets
reader   reads the input, and `stretches` sorts its messages out
watcher  keeps asking where the input ends
lease    holds this instance's graphs in the consumer group
store    fences, restores and commits one graph
"""
