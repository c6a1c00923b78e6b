"""Release rules for reservoirs that share an irrigation district with wells."""
