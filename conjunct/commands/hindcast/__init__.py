"""The model beside what was observed. docs/hindcast.md describes it."""
