"""One reader or writer per format. All knowledge of dialects lives here."""
