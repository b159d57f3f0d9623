"""The opportunistic replacement problem of Andréasson (2004), with its extensions.

Parts with limited lives must be kept running until a horizon. Each period in which anything is
replaced is an occasion and has a cost of its own, so it can pay to replace a part early.

The *basic model* (Model I in section 4.3 of that thesis) has new parts with fixed lives, and no
costs but those of parts and occasions. Extensions add the work of reaching a part, modules,
conditions at the start and the end, and random lives.
"""
