"""From alarms to alerts: which alarms count, how they fold into events, why, and what has changed since."""
