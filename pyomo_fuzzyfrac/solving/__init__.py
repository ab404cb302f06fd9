"""The numeric problem, the gateway to solver plugins, and the searches that methods share."""
