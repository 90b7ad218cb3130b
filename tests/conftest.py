from collections import Counter

import pytest

pytest.register_assert_rewrite("support")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Of a test marked `quick_one_in(n)`, keep the first case and every n-th quick."""
    seen = Counter()
    for item in items:
        if marker := item.get_closest_marker("quick_one_in"):
            if seen[item.function] % marker.args[0]:
                item.add_marker(pytest.mark.slow)
            seen[item.function] += 1
