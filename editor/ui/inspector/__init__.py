"""The panel beside the timeline: an operation's settings, and the details of what is selected."""
