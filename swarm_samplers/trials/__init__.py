"""The engine that goes a trial at a time. `docs/design.md` lists the steps and their files."""
