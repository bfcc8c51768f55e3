"""Drawing solutions at random. `docs/solutions.md` proves that the draws are fair."""
