"""Running chapters, keeping their results, and building the site."""
