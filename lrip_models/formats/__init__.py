"""File formats: our JSON, the public benchmark formats, and model files."""
