"""Each of these must fail its exercise's check. They run after the right answers."""


# %% Exercise 1: only the licence
def with_rules(rules):
    def build(instance):
        m = lm.build_model(instance)
        m.rules = pyo.ConstraintList()
        for rule in rules(*(m.open[j] for j in ("Bostanabad", "Takestan", "Malayer", "Bijar"))):
            m.rules.add(rule)
        return m

    return build


attempt = with_rules(lambda bo, ta, ma, bi: [bo + ta <= 1])

# %% Exercise 1: only the pair
attempt = with_rules(lambda bo, ta, ma, bi: [ma <= bi])

# %% Exercise 1: exactly one licence
attempt = with_rules(lambda bo, ta, ma, bi: [bo + ta == 1, ma <= bi])

# %% Exercise 1: the pair both ways
attempt = with_rules(lambda bo, ta, ma, bi: [bo + ta <= 1, ma == bi])

# %% Exercise 1: the pair the wrong way
attempt = with_rules(lambda bo, ta, ma, bi: [bo + ta <= 1, bi <= ma])

# %% Exercise 1: Malayer closed
attempt = with_rules(lambda bo, ta, ma, bi: [bo + ta <= 1, ma == 0])
