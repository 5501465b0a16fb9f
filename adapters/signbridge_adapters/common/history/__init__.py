"""The questions to the journal and their answers, the same on the command line and over HTTP."""
