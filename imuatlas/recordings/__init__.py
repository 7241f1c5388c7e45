"""Manifests, pairing, loading and quality: a recording made ready for any analysis."""
