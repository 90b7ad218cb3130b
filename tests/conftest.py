from collections import Counter

import pytest

pytest.register_assert_rewrite("support")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Of a test marked `quick_one_in(n)`, keep the first case and every n-th quick.

    The longest tests go first, so that both workers end together.
    """
    seen = Counter()
    for item in items:
        if marker := item.get_closest_marker("quick_one_in"):
            if seen[item.function] % marker.args[0]:
                item.add_marker(pytest.mark.slow)
            seen[item.function] += 1
    items.sort(key=lambda item: not item.get_closest_marker("takes_minutes"))
