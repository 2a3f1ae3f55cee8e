"""The map page: `static` holds its files, `calls` answers its requests, `tiles` draws the map."""
