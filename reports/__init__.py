"""Pages and mail: templates, charts and translations."""
