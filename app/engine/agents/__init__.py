"""The agents, in a group for each type. The rest of the engine asks only what `group.AgentGroup` answers."""
