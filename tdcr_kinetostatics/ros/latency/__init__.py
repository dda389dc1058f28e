"""tdcr_latency: the round trip of the node, against bare relays."""
