"""Tables and transactions. Functions here take an open transaction and hold no rules about studies."""
