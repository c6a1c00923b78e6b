"""What the report says, section by section, as the plain data of `reporting.page`."""
