NAME = "windows"


def inequalities(instance):
    life = min(part.life for part in instance.parts)
    for start in range(1, instance.horizon - life + 1):
        yield f"from {start}", " + ".join(f"z_{t}" for t in range(start, start + life)) + " >= 1"
