"""DNA: promoters, motif matrices, background, scoring and discovery. No files."""
