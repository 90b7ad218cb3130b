"""A second checker of certificates, written from docs/certificates.md alone.

It shows that the page is a complete specification, so it must import nothing from `lrip_models`.
It is exact and slow, takes only valid instances, and sets no limits on a certificate's size.
"""

from .file import Malformed
from .leaves import part_bound
from .pricing import visit_prices
from .verdict import check

__all__ = ["Malformed", "check", "part_bound", "visit_prices"]
