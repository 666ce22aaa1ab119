"""Physical rigs that know their truth, and the instruments that read them."""
