"""Send edges to a topic in time order, as `serve` reads them with no flags."""
