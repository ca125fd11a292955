"""Early warning from emergency-department visits."""
