"""Public databases, a laboratory's own folder, and the simulator, all as LabelledRecords."""
