"""`tune`: from what is known of a plant to the certified controller that gets near its optimum soonest."""
