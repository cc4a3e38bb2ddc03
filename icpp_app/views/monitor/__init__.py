"""New replicates against a fit's usual ranges, with nothing refitted."""
