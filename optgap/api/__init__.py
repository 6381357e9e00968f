"""The functions that `optgap` exports: single runs, and studies."""
