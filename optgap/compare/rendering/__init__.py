"""Turns an analysed study into its report, tables and figures."""
