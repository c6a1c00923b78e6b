"""`python -m conjunct` is the `conjunct` command."""

from conjunct.shadowing import shadows_named

with shadows_named():  # Python looks in the current folder first
    from conjunct.cli import main

if __name__ == "__main__":
    main()
