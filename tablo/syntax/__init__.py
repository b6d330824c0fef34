"""Text to syntax trees, for .tab, .cmf and .sti files."""
