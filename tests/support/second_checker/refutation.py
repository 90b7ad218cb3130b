"""What happens where the page says "must"."""


class Refuted(Exception):
    pass


def must(holds, rule):
    if not holds:
        raise Refuted(rule)


def must_name_distinct_members(part, entry):
    listed = part.depots if entry["kind"] in ("any open", "cover") else part.sources
    for key, count in (("customers", part.n), ("sources", len(listed))):
        must(len(set(entry[key])) == len(entry[key]), f"{key} are distinct")
        must(all(place < count for place in entry[key]), f"{key} exist")
