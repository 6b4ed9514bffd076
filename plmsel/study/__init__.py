"""The study: cases, groups, splits, candidates, evaluation and summaries."""
