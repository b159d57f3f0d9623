from pathlib import Path


def inequalities(instance):
    yield from (Path(__file__).parent / "windows.txt").read_text().splitlines()
