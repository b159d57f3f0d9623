from itertools import combinations


def inequalities(instance):
    for first, second in combinations("abcd", 2):
        yield f"{first} + {second} <= 1"
