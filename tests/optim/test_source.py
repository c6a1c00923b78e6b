from optim.source import source_digest


def test_the_digest_follows_the_code_and_not_its_place_or_line_endings(tmp_path):
    def digest(place, physics, name="physics.py"):
        folder = tmp_path / place / "abm" / "part"
        (folder / "__pycache__").mkdir(parents=True)
        (folder / "__pycache__" / "physics.pyc").write_text(place)
        (folder / name).write_bytes(physics)
        return source_digest(tmp_path / place)

    first = digest("here", b"g = 9.8\n")
    assert digest("windows", b"g = 9.8\r\n") == first
    assert digest("edited", b"g = 9.9\n") != first
    assert digest("renamed", b"g = 9.8\n", "other.py") != first
