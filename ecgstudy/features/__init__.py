"""Features, in families by topic, and the papers' named sets built from them."""
