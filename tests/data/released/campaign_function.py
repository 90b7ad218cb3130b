"""The user's function in campaign-2.csv. Its text must not change, as the file knows it by that."""


def out_and_back(instance, seed):
    depot = instance.depots[seed].id
    return {"routes": [{"depot": depot, "stops": [c.id]} for c in instance.customers]}
