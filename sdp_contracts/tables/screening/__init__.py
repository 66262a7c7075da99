"""Judge every answer, whichever source it came from, and record what is wrong."""
