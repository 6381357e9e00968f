"""The flexible job shop with vehicles of Sajadi, Ayough and Seyed Esfahani (2016)."""
