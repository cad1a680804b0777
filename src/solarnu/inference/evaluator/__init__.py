"""A site at very many oscillation parameters: what `Model` and the fit stand on."""
