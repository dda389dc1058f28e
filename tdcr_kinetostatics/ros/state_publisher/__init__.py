"""tdcr_state_publisher: readings in, the shape out."""
