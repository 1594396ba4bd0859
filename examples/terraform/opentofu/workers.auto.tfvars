agent_count = 2
