"""The QAPLIB reader and the generator of layouts."""
