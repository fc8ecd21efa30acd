"""The sections that every fleet's page has. Their templates are in `templates/fleet`."""
