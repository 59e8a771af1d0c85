"""Where a network lies, and a result laid over it: what files and pictures share."""
