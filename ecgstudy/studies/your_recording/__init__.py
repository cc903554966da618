"""The chapter `your-recording`: what the shipped models make of a reader's own file."""
