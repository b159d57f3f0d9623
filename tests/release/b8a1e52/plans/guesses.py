def inequalities(instance):
    yield "invalid", "z_1 >= 1"
    yield "no facet", "z_1 + z_2 + z_3 + z_4 >= 1"
