"""From a spec to a design: the LMI method, exchange, size search and rounding."""
