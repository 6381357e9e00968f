"""Sequencing a mixed-model assembly line, after Fattahi, Askari and Askari (2017)."""
