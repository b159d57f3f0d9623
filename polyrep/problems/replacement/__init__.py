"""The opportunistic replacement problem: Model I of Andréasson (2004), section 4.3."""
