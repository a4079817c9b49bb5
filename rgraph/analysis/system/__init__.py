"""A top event made ready for analysis: its Boolean logic, its events' laws, and its time."""
