"""The likelihood ratio methods: one file per method or close family, and one registry."""
