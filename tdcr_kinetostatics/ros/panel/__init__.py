"""tdcr_panel: the browser view."""
