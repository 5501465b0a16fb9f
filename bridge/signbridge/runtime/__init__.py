"""The running bridge: loading, start, reload and stop. Only this package joins the others."""
