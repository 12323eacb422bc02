"""The writers of single formats, and the staging that keeps a failed run from doing harm."""
