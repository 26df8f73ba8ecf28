"""Point clouds and scans, from their files to arrays."""
