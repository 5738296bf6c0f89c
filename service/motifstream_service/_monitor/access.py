"""Who may see the page, and who may see the vertex ids on it."""

import hmac
from base64 import b64decode
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from motifstream_service._monitor.address import is_loopback


@dataclass(frozen=True, slots=True)
class Access:
    """With a token, it opens all. Without one the page is open, and ids stay on this machine."""

    token: str | None = field(repr=False)
    bound_to: str

    def admits(self, authorization: str) -> bool:
        """Take the token as a bearer token, or as the password of any user."""
        if not self.token:
            return True
        scheme, _, credentials = authorization.partition(" ")
        offered = credentials.strip().encode("latin-1")  # the header's own bytes
        if scheme.lower() == "basic":
            try:
                offered = b64decode(offered).partition(b":")[2]
            except ValueError:
                return False
        elif scheme.lower() != "bearer":
            return False
        return hmac.compare_digest(offered, self.token.encode())

    def shows_ids(self, host_header: str) -> bool:
        """For a request that was admitted."""
        if self.token:
            return True
        # A request for another name came through a proxy, or from a web site that pointed its
        # own name at loopback.
        try:
            asked_for = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        return is_loopback(self.bound_to) and is_loopback(asked_for)
