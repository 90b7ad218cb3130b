"""Make the tree use one kind of branch."""

from lrip_models.branch_cut_price.candidates import Candidates


def prefer_branches(monkeypatch, kind):
    """Branch on this kind wherever it is a candidate, and add no cuts. Return those chosen."""
    chosen = []
    listed = Candidates.listed

    def preferring(candidates, gap):
        found = listed(candidates, gap)
        chosen.extend(own := [one for one in found if one.decision[0] == kind][:1])
        return own or found

    monkeypatch.setattr(Candidates, "listed", preferring)
    monkeypatch.setattr("lrip_models.branch_cut_price.processing._strengthen", lambda *_: False)
    return chosen
