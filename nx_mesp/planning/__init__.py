"""Several lines, and lines that reach the most people. docs/internals/proofs.md has the proofs."""
