"""Lot sizing in a hybrid flow shop, after Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016)."""
