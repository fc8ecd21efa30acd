"""Parts by serial number, as notes, files and a section."""
