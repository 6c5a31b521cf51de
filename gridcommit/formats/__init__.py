"""One reader, and some writers, for each file format. All give a Case."""
