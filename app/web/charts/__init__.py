"""Charts as SVG that carries its own styling, so that the same markup serves a page, a download and a report."""
